"""Someone who signs out, or stops being a reviewer, holds no case."""

from typing import Any

from django.contrib.auth.signals import user_logged_out
from django.db.models.signals import post_delete, post_save
from django.dispatch import receiver

from moderation.accounts.models import Membership, User
from moderation.accounts.rights import Role
from moderation.cases.review.queue import claims


@receiver(user_logged_out)
def _signed_out(user: User | None, **_: Any) -> None:
    if user:
        claims.release(user.pk)


@receiver(post_delete, sender=Membership)
def _removed(instance: Membership, **_: Any) -> None:
    claims.release(instance.user_id, space=instance.space_id)


@receiver(post_save, sender=Membership)
def _changed_role(instance: Membership, created: bool, **_: Any) -> None:
    if instance.role == Role.AUDITOR and not created:
        claims.release(instance.user_id, space=instance.space_id)
