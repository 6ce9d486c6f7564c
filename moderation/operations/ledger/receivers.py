"""Writing the ledger. Receivers do it, since the apps that make the changes cannot import this."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

from allauth.account.signals import password_changed, password_reset
from allauth.mfa.models import Authenticator
from django.db import transaction
from django.db.models.signals import post_delete, post_save
from django.dispatch import receiver

from moderation.accounts.models import ApiKey, Membership, Space, User
from moderation.cases.models import Hold
from moderation.operations.ledger import files
from moderation.operations.models import Change, LedgerEntry, subject_of, subject_of_factor
from moderation.privacy.models import Erasure, State

_replaying = ContextVar("replaying", default=False)


@contextmanager
def suspended() -> Iterator[None]:
    """A replay makes no new entries, or a trial restore would add to the live ledger."""
    token = _replaying.set(True)
    try:
        yield
    finally:
        _replaying.reset(token)


@receiver(post_save, sender=Space)
def _space_saved(instance: Space, created: bool, **_: Any) -> None:
    if created:  # An empty ledger proves that nothing was done. A missing one proves nothing.
        transaction.on_commit(partial(files.bring_up_to_date, instance))


@receiver(post_save, sender=ApiKey)
def _key_saved(instance: ApiKey, **_: Any) -> None:
    if instance.revoked_at:
        space = instance.space
        _record(space, Change.KEY_REVOKED, subject=subject_of(space, instance.digest))


@receiver(post_delete, sender=Membership)
def _member_removed(instance: Membership, **_: Any) -> None:
    space = instance.space
    _record(space, Change.STAFF_REMOVED, subject=subject_of(space, instance.user.email))


@receiver(post_save, sender=Membership)
def _member_saved(instance: Membership, created: bool, **_: Any) -> None:
    if not created:
        space = instance.space
        left = {name: getattr(instance, name) for name in ("role", "may_reveal", "child_safety")}
        _record(space, Change.ROLE_CHANGED, subject=subject_of(space, instance.user.email), **left)


@receiver([password_changed, password_reset])
def _password_changed(user: User, **_: Any) -> None:
    for space in Space.objects.filter(memberships__user=user):
        _record(space, Change.PASSWORD_CHANGED, subject=subject_of(space, user.email))


@receiver(post_save, sender=User)
def _user_saved(instance: User, update_fields: frozenset[str] | None, **_: Any) -> None:
    if "password" in (update_fields or ()) and not instance.has_usable_password():
        _password_changed(instance)  # `upstander recover` has ended it.


@receiver(post_delete, sender=Authenticator)
def _factor_removed(instance: Authenticator, **_: Any) -> None:
    for space in Space.objects.filter(memberships__user=instance.user_id):
        _record(space, Change.FACTOR_REMOVED, subject=subject_of_factor(space, instance))


@receiver(post_save, sender=Hold)
def _hold_saved(instance: Hold, created: bool, **_: Any) -> None:
    if created:
        space = instance.space
        held = instance.speaker and subject_of(space, instance.speaker.pseudonym)
        _record(
            space, Change.HOLD_PLACED, subject=instance.uid, speaker=held, case=instance.case_id
        )


@receiver(post_delete, sender=Hold)
def _hold_lifted(instance: Hold, **_: Any) -> None:
    _record(instance.space, Change.HOLD_LIFTED, subject=instance.uid)


@receiver(post_save, sender=Erasure)
def _erasure_saved(instance: Erasure, created: bool, **_: Any) -> None:
    if created:
        _record_erasure(instance, Change.ERASURE_ASKED)
    elif instance.state == State.BEGUN:
        _record_erasure(instance, Change.ERASURE_BEGUN)


@receiver(post_delete, sender=Erasure)
def _erasure_deleted(instance: Erasure, **_: Any) -> None:
    if instance.state == State.ASKED:
        _record_erasure(instance, Change.ERASURE_WITHDRAWN)


def _record_erasure(erasure: Erasure, change: Change) -> None:
    if not erasure.speaker:
        return
    space = erasure.space
    about = {"subject": subject_of(space, erasure.speaker.pseudonym), "speaker": erasure.digest}
    # An erasure that has begun is saved again at each of its steps.
    begun = LedgerEntry.objects.filter(change=Change.ERASURE_BEGUN, time__gte=erasure.asked_at)
    if not begun.filter(space=space, **about).exists():
        _record(space, change, **about)


def _record(space: Space, change: Change, **about: Any) -> None:
    if not _replaying.get():
        entry = LedgerEntry.objects.create(space=space, change=change, **about)
        transaction.on_commit(partial(files.add, entry))
