"""Which pending messages a worker takes next."""

import logging
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime

from django.db import Error, transaction
from django.db.models import BigIntegerField, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce, Length

from moderation.accounts.models import Space
from moderation.common.db.locks import held, holding, lock
from moderation.transcripts.models import Message, Pending

logger = logging.getLogger(__name__)
# Once so many workers have died on a batch, its messages are taken one by one. Once as many
# have died on one of those, it is set aside.
DEATHS = 2
# How far into an import a worker looks for lines that are not in a busy room.
LOOK_AHEAD = 20_000
_last_served = 0


def spaces() -> Iterator[Space]:
    """The spaces with messages waiting, in rotation, so that a busy one starves no other."""
    global _last_served
    # With a limit, this reads one index entry a space. EXISTS may read them all.
    first = _in_order(OuterRef("pk")).values("pk")[:1]
    waiting = Space.objects.alias(first=first).filter(first__isnull=False).select_related("key")
    for space in sorted(waiting, key=lambda space: (space.pk <= _last_served, space.pk)):
        _last_served = space.pk
        yield space


def any_from_before(time: datetime) -> bool:
    return Pending.objects.filter(failed=False, since__lte=time).exists()


@contextmanager
def taking(space: Space, size: int) -> Iterator[dict[int, bool]]:
    """A transaction that holds messages that no other worker has. Gives `bulk` by their ids.

    The attempt is counted beforehand, since a worker that a message kills can record nothing.
    """
    with ExitStack() as choosing:
        choosing.enter_context(holding("choosing", space.pk))
        for rows in _live_then_bulk(space):
            free = rows.select_for_update(skip_locked=True)
            if first := _count_attempt(free, size):
                break
        else:
            yield {}
            return
        free = free.filter(pk=first.pk) if first.alone else free.filter(alone=False)
        try:
            with transaction.atomic():
                taken = dict(free.values_list("pk", "bulk")[:size])
                _mark_busy(taken)
                choosing.close()
                yield taken
        # The worker survived, so this attempt does not count against the message.
        except Exception:
            with suppress(Error):
                Pending.objects.filter(pk=first.pk).update(attempts=first.attempts)
            raise


def _mark_busy(taken: Collection[int]) -> None:
    """The room that most of a batch's text is from is left to this worker, until it is done."""
    rooms = Message.objects.filter(pk__in=taken).values_list("room").annotate(n=Sum(Length("text")))
    lock("busy room", [room for room, _ in rooms.order_by("-n")[:1]], shared=True)


def _live_then_bulk(space: Space) -> Iterator[QuerySet[Pending]]:
    """Live lines never share a batch with an import's, which would make them wait."""
    busy = held("busy room")
    yield _outside(busy, _in_order(space.pk).filter(bulk=False))
    bulk = _in_order(space.pk).filter(bulk=True)
    # There can be millions, all in the one room.
    if busy and (beyond := bulk.values_list("pk", flat=True)[LOOK_AHEAD:].first()):
        bulk = bulk.filter(pk__lt=beyond)
    yield _outside(busy, bulk)


def _outside(busy: Collection[int], rows: QuerySet[Pending]) -> QuerySet[Pending]:
    """Otherwise one room's flood or import would have every worker waiting for its lock."""
    if not busy:
        return rows
    room = Subquery(Message.objects.filter(pk=OuterRef("pk")).values("room"))
    return rows.alias(room=Coalesce(room, 0, output_field=BigIntegerField())).exclude(room__in=busy)


@transaction.atomic
def _count_attempt(free: QuerySet[Pending], size: int) -> Pending | None:
    """Returns the first free row, as it was."""
    while first := free.first():
        row = Pending.objects.filter(pk=first.pk)
        if first.attempts < DEATHS:
            row.update(attempts=first.attempts + 1)
            break
        if first.alone:
            logger.error("Message %s is set aside: workers die on it.", first.pk)
            row.update(failed=True, attempts=0)
        else:
            suspects = list(free.values_list("pk", flat=True)[:size])
            Pending.objects.filter(pk__in=suspects).update(alone=True, attempts=0)
    return first


def _in_order(space: int | OuterRef) -> QuerySet[Pending]:
    return Pending.objects.filter(Q(space=space), failed=False).order_by("bulk", "message_id")
