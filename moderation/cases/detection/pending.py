"""Which pending messages a worker takes next."""

import logging
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress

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


@contextmanager
def taking(space: Space, size: int) -> Iterator[dict[int, bool]]:
    """A transaction that holds messages that no other worker has. Gives `bulk` by their ids.

    The attempt is counted beforehand, since a worker that a message kills can record nothing.
    """
    with ExitStack() as choosing:
        choosing.enter_context(holding("choosing", space.pk))
        free = _outside_busy_rooms(_in_order(space.pk)).select_for_update(skip_locked=True)
        if not (first := _count_attempt(free, size)):
            yield {}
            return
        # Live lines never share a batch with an import's, which would make them wait.
        alike = free.filter(alone=False, bulk=first.bulk)
        free = free.filter(pk=first.pk) if first.alone else alike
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


def _outside_busy_rooms(rows: QuerySet[Pending]) -> QuerySet[Pending]:
    """Otherwise a flood in one room would have every worker waiting for that room's lock.

    An import's lines are not passed over: there can be millions, and they give way to live ones.
    """
    if not (busy := held("busy room")):
        return rows
    room = Message.objects.filter(pk=OuterRef("pk")).values("room")
    return rows.alias(room=Coalesce(Subquery(room), 0, output_field=BigIntegerField())).exclude(
        bulk=False, room__in=busy
    )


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
