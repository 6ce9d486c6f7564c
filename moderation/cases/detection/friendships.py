"""Banter between friends is not flagged, until one of them protests or complains."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import Q

from moderation.common.task_queue import enqueue
from moderation.transcripts.models import Friendship, Message, Pending
from moderation.transcripts.queries import for_scoring, friends, retained
from scoring import Policy, Reading
from scoring.conversation import windows


def end(one: int, other: int, time: datetime) -> None:
    """End a friendship. The earliest time is kept, whichever is reported first."""
    first, second = sorted((one, other))
    lasting = Friendship.objects.filter(Q(until=None) | Q(until__gt=time))
    if lasting.filter(first=first, second=second).update(until=time, settled=False):
        enqueue("cases.unfriend")


def heed_protests(
    policy: Policy, messages: Sequence[Message], readings: Mapping[int, Reading]
) -> None:
    protesters = [message for message in messages if readings[message.pk].protest]
    if not protesters or not (pairs := friends(protesters)):
        return
    lines, read = [*map(for_scoring, messages)], [readings[message.pk] for message in messages]
    ended = windows.ended_friendships(lines, read, policy, pairs)
    known = Friendship.objects.filter(first__space=messages[0].space_id)
    for pair, time in sorted(ended.items(), key=lambda each: sorted(each[0])):
        between = known.filter(first__pseudonym__in=pair, second__pseudonym__in=pair)
        for first, second in between.values_list("first", "second"):
            end(first, second, time)


@transaction.atomic
def settle_next() -> bool:
    """Score again what two former friends have said since, in any room. False if there are none."""
    unsettled = Friendship.objects.filter(settled=False).select_related("first__space")
    if not (friendship := unsettled.first()):
        return False
    space = friendship.first.space
    since = retained(space).filter(
        speaker__in=(friendship.first_id, friendship.second_id), time__gte=friendship.until
    )
    # Waits for any worker that still takes the two for friends.
    list(Pending.objects.filter(pk__in=since.values("pk")).order_by("pk").select_for_update())
    ids = since.filter(notable=True).values_list("pk", flat=True)
    again = (Pending(message_id=pk, space=space, bulk=True) for pk in ids)
    Pending.objects.bulk_create(again, ignore_conflicts=True)
    Friendship.objects.filter(pk=friendship.pk, until=friendship.until).update(settled=True)
    enqueue("cases.score", queue="live")
    return True
