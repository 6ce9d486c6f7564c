"""Scores lines in their conversation.

A line's score is a function of the readings of the notable lines around it, never of their
scores, so the same messages give the same result in whatever order they arrive.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from math import inf

from scoring.analysis.reading import Reading
from scoring.categories import SHIPPED_CATEGORIES
from scoring.conversation.context import LineInContext, Turn
from scoring.conversation.friends import Friends, Pair, fallings_out
from scoring.messages import Category, Message, Score
from scoring.policy import Mode, Policy
from scoring.rules.tree import FRIENDS

Window = tuple[Turn, list[Turn]]

# How far a line's context reaches: in time, and in notable lines on either side.
BEFORE = timedelta(minutes=10)
AFTER = timedelta(minutes=1)
LINES = 100

# A category's score makes a jab from this share of its threshold up.
_JAB = 0.6
# Notable lines with no time are taken to come this many seconds apart.
_PACE = 20.0


def jab_scores(policy: Policy) -> dict[str, float]:
    """The score at which each category makes a line notable, and counts towards a run."""
    scored = {*SHIPPED_CATEGORIES, *policy.categories, *(term.category for term in policy.terms)}
    scores = {category: max(_JAB * policy.threshold(category), 0.01) for category in scored}
    if policy.mode(Category.PROFANITY) is Mode.SHADOW:
        scores[Category.PROFANITY] = inf
    return scores


def judge(
    messages: Sequence[Message],
    readings: Sequence[Reading],
    policy: Policy,
    enabled: frozenset[str],
    friends: Friends,
) -> list[Score]:
    windows = list(_turns(messages, readings, policy))
    until = _lasting(friends, windows) if FRIENDS in enabled else {}
    scores = {
        turn.index: LineInContext(turn, around, policy, enabled, until).score()
        for turn, around in windows
    }
    return [scores.get(index) or reading.unflagged() for index, reading in enumerate(readings)]


def ended_friendships(
    messages: Sequence[Message], readings: Sequence[Reading], policy: Policy, friends: Friends
) -> dict[Pair, datetime]:
    """When the protests among these messages end a friendship. To be kept, and given to `judge`."""
    ended: dict[Pair, datetime] = {}
    for turn, around in _turns(messages, readings, policy):
        if time := turn.message.time:
            for pair in fallings_out(turn, around, friends):
                ended[pair] = min(time, ended.get(pair, time))
    return ended


def _lasting(friends: Friends, windows: Sequence[Window]) -> dict[Pair, float]:
    known = friends if isinstance(friends, Mapping) else dict.fromkeys(friends)
    until = {pair: _seconds(time) if time else inf for pair, time in known.items()}
    for turn, around in windows if until else ():
        for pair in fallings_out(turn, around, known):
            until[pair] = min(until[pair], turn.seconds)
    return until


def _turns(
    messages: Sequence[Message], readings: Sequence[Reading], policy: Policy
) -> Iterator[Window]:
    least = jab_scores(policy)
    rooms: dict[tuple[str | None, bool], list[Turn]] = defaultdict(list)
    for index, (message, reading) in enumerate(zip(messages, readings, strict=True)):
        if not reading.notable:
            continue
        jabs = {each: score for each, score in reading.categories.items() if score >= least[each]}
        if message.speaker is None:
            yield Turn(index, 0, message, reading, jabs), []
        else:
            room = rooms[message.room, message.time is None]
            seconds = _seconds(message.time) if message.time else _PACE * len(room)
            room.append(Turn(index, seconds, message, reading, jabs))
    for room in rooms.values():
        yield from _windows(room)


def _windows(room: list[Turn]) -> Iterator[Window]:
    """Each turn with the others in its reach. Lines of one instant are all in, or all out."""
    room.sort(key=lambda turn: turn.order)
    times = [turn.seconds for turn in room]
    for turn in room:
        first, last = bisect_left(times, turn.seconds), bisect_right(times, turn.seconds)
        start = bisect_left(times, turn.seconds - BEFORE.total_seconds())
        end = bisect_right(times, turn.seconds + AFTER.total_seconds())
        if last - start > LINES:
            start = bisect_right(times, times[last - LINES - 1])
        if end - first > LINES:
            end = bisect_left(times, times[first + LINES])
        yield turn, [other for other in room[start:end] if other is not turn]


def _seconds(time: datetime) -> float:
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
