"""Deleting what has outlived its retention, and destroying its keys."""

import time
from collections.abc import Iterator
from math import inf

from celery import current_app
from django.contrib.sessions.models import Session
from django.db import connection, transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Invitation, Space
from moderation.cases.models import Case
from moderation.cases.queries import expired_in
from moderation.common.task_queue import for_each
from moderation.integrations import dispatch
from moderation.privacy import holds, referrers
from moderation.privacy.models import Erasure, Upkeep
from moderation.privacy.receipts import RECEIPTS_KEPT
from moderation.transcripts import directory
from moderation.transcripts.models import Message, Pending, Room, Speaker
from moderation.transcripts.queries import expired_keys
from moderation.tuning import expiry as learned
from moderation.vault.keys import destroy
from moderation.vault.models import DataKey

# Short transactions, so that ingest and scoring go on meanwhile.
CHUNK = 5000


def expire_everything() -> None:
    """Run every app's expiry here and now. Each is a scheduled task named `APP.expire`."""
    current_app.loader.import_default_modules()
    for name in sorted(current_app.conf.beat_schedule):
        if name.endswith(".expire") and name != "privacy.expire":
            current_app.tasks[name]()
    expire_sign_ins()
    for_each(Space.objects.all(), expire)


def expire(space: Space, seconds: float = inf) -> bool:
    """Delete messages for about this long, then all else. Returns whether some may be left."""
    deadline, more, counts = time.monotonic() + seconds, False, {"messages": 0}
    for count in _messages(space):
        counts["messages"] += count
        if more := count > 0 and time.monotonic() >= deadline:
            break
    counts["cases"] = sum(_destroy(space, expired_in(space)))
    learned.expire(space)
    dispatch.expire(space)
    counts["speakers and rooms"] = sum(_directory(space))
    Erasure.objects.filter(space=space, done_at__lte=timezone.now() - RECEIPTS_KEPT).delete()
    if any(counts.values()):
        summary = ", ".join(f"{count} {name}" for name, count in counts.items() if count)
        Actor.system(space).audit("retention.expire", f"Deleted {summary}")
    Upkeep.objects.update_or_create(space=space, defaults={"swept_at": timezone.now()})
    return more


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


def _messages(space: Space) -> Iterator[int]:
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


def _directory(space: Space) -> Iterator[int]:
    """Identities and room names go once nothing refers to them, be it expired or not."""
    for model in (Speaker, Room):
        unused = (~each for each in referrers.among(model, Case.objects.all()))
        said = Exists(Message.objects.filter(**{model.__name__.lower(): OuterRef("pk")}))
        rows = model.objects.filter(directory.unseen(space), ~said, *unused, space=space)
        yield from _destroy(space, rows)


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
