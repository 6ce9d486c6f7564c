"""Deleting what has outlived its retention, and destroying its keys."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

from celery import current_app
from django.contrib.sessions.models import Session
from django.db import connection, transaction
from django.db.models import QuerySet
from django.template.defaultfilters import pluralize
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.audit import expiry as audit
from moderation.accounts.models import AuditReason, Invitation, Space
from moderation.cases.models import Case
from moderation.cases.queries import expired_in
from moderation.common.task_queue import for_each
from moderation.imports import actions as imports
from moderation.imports.models import Import
from moderation.integrations import dispatch
from moderation.people.models import Note
from moderation.policy.models import LearnedModel
from moderation.privacy import due, holds
from moderation.privacy.erasures import appealable, own
from moderation.privacy.models import Erasure, Upkeep
from moderation.privacy.receipts import RECEIPTS_KEPT
from moderation.transcripts import directory
from moderation.transcripts.models import Message, Pending, Room, Speaker
from moderation.transcripts.queries import expired_keys
from moderation.tuning import expiry as learned
from moderation.tuning.models import Label, Options
from moderation.vault.keys import destroy
from moderation.vault.models import DataKey

# Short transactions, so that ingest and scoring go on meanwhile.
CHUNK = 5000


@dataclass(frozen=True)
class Expiring:
    """A kind of data whose life the space's retention settings decide. See `EXPIRING`."""

    # With `{}` where its plural takes an s.
    name: str
    due: Callable[[Space], QuerySet[Any]]
    # Deletes those rows, and yields the size of each chunk. None if they go with their case.
    delete: Callable[[Space, QuerySet[Any]], Iterator[int]] | None = None

    def counted(self, count: int) -> str:
        return f"{count:,} {self.name.format(pluralize(count))}"


def expire_everything() -> None:
    """Run every app's expiry here and now. Each is a scheduled task named `APP.expire`."""
    current_app.loader.import_default_modules()
    for name in sorted(current_app.conf.beat_schedule):
        if name.endswith(".expire") and name != "privacy.expire":
            current_app.tasks[name]()
    expire_sign_ins()
    for_each(Space.objects.all(), expire)


def expire(space: Space, seconds: float = inf) -> bool:
    """Each kind gets a chunk, and more for about this long. Returns whether some may be left."""
    if is_paused(space):
        return False
    deadline, more, gone = time.monotonic() + seconds, False, []
    for kind in EXPIRING:
        total = 0
        for count in kind.delete(space, kind.due(space)) if kind.delete else ():
            total += count
            if count and time.monotonic() >= deadline:
                more = True
                break
        if total:
            gone.append(kind.counted(total))
    # The rest has fixed lifetimes, which no setting changes.
    learned.expire(space)
    dispatch.expire(space)
    Erasure.objects.filter(space=space, done_at__lte=timezone.now() - RECEIPTS_KEPT).delete()
    if gone:
        Actor.system(space).audit("retention.expire", f"Deleted {', '.join(gone)}")
    Upkeep.objects.update_or_create(space=space, defaults={"swept_at": timezone.now()})
    return more


def is_paused(space: Space) -> bool:
    return Upkeep.objects.filter(space=space, expiry_paused=True).exists()


def expire_sign_ins() -> None:
    Session.objects.filter(expire_date__lt=timezone.now()).delete()
    Invitation.objects.filter(expires_at__lt=timezone.now()).delete()
    # The throttle's rows name network addresses, and Django leaves them until the table is full.
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM common_cache WHERE expires < %s", [timezone.now()])


@transaction.atomic
def expire_released(space: Space) -> int:
    """Delete the messages that were kept only for a hold that is no more."""
    holds.hold_still(space)
    count = _delete(holds.released(space))
    destroy(holds.spent_keys(space).values_list("pk", flat=True))
    return count


def _messages(space: Space, _: QuerySet[Message]) -> Iterator[int]:
    """A day at a time, so that its key can go too."""
    for key in expired_keys(space):
        while (count := _some_of(space, key)) is not None:
            yield count
    yield expire_released(space)


@transaction.atomic
def _some_of(space: Space, key: DataKey) -> int | None:
    """Returns how many messages were deleted, or None once the key has gone too."""
    holds.hold_still(space)
    if not (ids := list(Message.objects.filter(key=key).values_list("pk", flat=True)[:CHUNK])):
        destroy([key.pk])
        return None
    chunk = Message.objects.filter(pk__in=ids, key=key)
    holds.preserve(space, chunk, key)
    return _delete(chunk)


def _delete(messages: QuerySet[Message]) -> int:
    Pending.objects.filter(pk__in=messages.values("pk")).delete()
    return messages.delete()[0]


def _entries(space: Space, rows: QuerySet[Any]) -> Iterator[int]:
    """Identities and room names go once nothing refers to them, be it expired or not."""
    unused = due.unreferenced(
        rows.model, Case.objects.all(), Message.objects.all(), Note.objects.all()
    )
    return _destroy(space, rows.filter(unused))


def _rows(_: Space, rows: QuerySet[Any]) -> Iterator[int]:
    yield rows.delete()[1].get(rows.model._meta.label, 0)


def _labels(space: Space, rows: QuerySet[Label]) -> Iterator[int]:
    if count := rows.delete()[0]:
        Options.needs_ranking(space)
    yield count


def _models(space: Space, rows: QuerySet[LearnedModel]) -> Iterator[int]:
    count = rows.count()
    learned.destroy_models(space, rows)
    yield count


def _imports(_: Space, rows: QuerySet[Import]) -> Iterator[int]:
    count = rows.count()
    imports.forget(rows)
    yield count


def _reasons(space: Space, _: QuerySet[AuditReason]) -> Iterator[int]:
    """The audit log's signed head must record that they expired."""
    while count := audit.expire_reasons(space):
        yield count


def _destroy(
    space: Space, rows: QuerySet[Case] | QuerySet[Speaker] | QuerySet[Room]
) -> Iterator[int]:
    """Destroy the rows' own keys, which takes the rows along."""
    while True:
        with transaction.atomic():
            holds.hold_still(space)
            if rows.model is not Case:
                directory.lock_directory(space)
            keys = list(rows.select_for_update().values_list("key", flat=True)[: CHUNK // 10])
            destroy(keys)
        if not keys:
            return
        yield len(keys)


# Expiry deletes these in order, and the preview of a shorter retention counts the same.
EXPIRING = [
    Expiring("message{}", due.messages, _messages),
    Expiring("case{} kept from an erasure", appealable.lapsed, own.delete_lapsed),
    Expiring("closed case{}", expired_in, _destroy),
    Expiring("complaint{}", due.complaints),
    Expiring("strike{} still counting", due.strikes),
    Expiring("audio clip{}", due.clips),
    Expiring("proposed term{}", due.proposals),
    Expiring("qualification question{}", due.questions),
    Expiring("sent notice{}", due.events),
    Expiring("open blind check{}", learned.unread_samples, _destroy),
    Expiring("label{}", learned.old_labels, _labels),
    Expiring("dismissed suggestion{}", learned.old_dismissals, _rows),
    Expiring("community model{}", learned.old_models, _models),
    Expiring("import report{}", due.import_reports, _imports),
    Expiring("reason{} in the audit log", audit.old_reasons, _reasons),
    Expiring("note{} on speakers", due.notes, _rows),
    Expiring("speaker{}", partial(due.entries, Speaker), _entries),
    Expiring("room name{}", partial(due.entries, Room), _entries),
]
