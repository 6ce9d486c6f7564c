"""Scores lines in their conversation.

A line's score is a function of the readings of the notable lines around it, never of their
scores, so the same messages give the same result in whatever order they arrive.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from math import inf

from scoring.analysis.reading import Reading
from scoring.categories import SHIPPED_CATEGORIES
from scoring.conversation.concerns import offences_of, with_concerns
from scoring.conversation.context import PACE_SECONDS, LineInContext, Turn
from scoring.conversation.friends import Friends, Pair, fallings_out
from scoring.conversation.rooms import Outline, Room
from scoring.messages import Category, Message, Score
from scoring.policy import Mode, Policy
from scoring.rules.tree import FRIENDS

Window = tuple[Turn, list[Turn]]

# A category's score makes a jab from this share of its threshold up.
_JAB = 0.6


def jab_scores(policy: Policy) -> dict[str, float]:
    """The score at which each category makes a line notable. An offence then joins a run."""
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
    rooms = _rooms(messages, readings, policy)
    known = dict(friends) if isinstance(friends, Mapping) else dict.fromkeys(friends)
    until = _in_seconds(known)
    for pair, turn in _fallings_out(rooms, known):
        until[pair] = min(until[pair], turn.seconds)
    windows = (window for room in rooms for window in room.windows())
    scores = _scores(windows, policy, enabled, until)
    return [
        scores.get(index) or with_concerns(offences_of(each).unflagged(), message, each, policy)
        for index, (message, each) in enumerate(zip(messages, readings, strict=True))
    ]


def judge_windows(
    windows: Iterable[Window],
    policy: Policy,
    enabled: frozenset[str],
    friends: Mapping[Pair, datetime | None],
) -> dict[int, Score]:
    """By each turn's index. For a caller that keeps the rooms and the fallings-out itself."""
    return _scores(windows, policy, enabled, _in_seconds(friends))


def ended_friendships(
    messages: Sequence[Message], readings: Sequence[Reading], policy: Policy, friends: Friends
) -> dict[Pair, datetime]:
    """When the protests among these messages end a friendship. To be kept, and given to `judge`."""
    ended: dict[Pair, datetime] = {}
    for pair, turn in _fallings_out(_rooms(messages, readings, policy), friends):
        if time := turn.message.time:
            ended[pair] = min(time, ended.get(pair, time))
    return ended


def turn_of(
    index: int, message: Message, reading: Reading, least: Mapping[str, float], place: int = 0
) -> Turn:
    """`least` is from `jab_scores`. A line with no time needs its `place` among its room's."""
    scores = offences_of(reading).categories
    jabs = {each: score for each, score in scores.items() if score >= least[each]}
    seconds = _seconds(message.time) if message.time else PACE_SECONDS * place
    return Turn(index, seconds, message, reading, jabs)


def outline_of(turn: Turn) -> Outline:
    protest = turn.reading.protest
    nearby = sorted(set(turn.message.nearby)) if protest else []
    return Outline(
        seconds=turn.seconds,
        # Rounded, since the model's last digits vary with what else is in its batch.
        strength=round(max(turn.jabs.values(), default=0), 2),
        tie=(turn.reading.normalized, turn.speaker or ""),
        id=turn.index,
        speaker=turn.speaker,
        protest=protest,
        addressees=(turn.addressee,) if turn.addressee else tuple(nearby),
    )


class _Conversation:
    """The notable lines of one room."""

    def __init__(self, turns: Iterable[Turn]) -> None:
        self._turns = {turn.index: turn for turn in turns}
        self._outlines = [outline_of(turn) for turn in self._turns.values()]
        self._room = Room(self._outlines)

    def windows(self) -> Iterator[Window]:
        return (
            self._with(each, self._room.window(each)) for each in self._outlines if each.strength
        )

    def protests(self, friends_of: Mapping[object, Sequence[str]]) -> Iterator[Window]:
        """Each with the nearest jabs of its speaker's friends."""
        for each in self._outlines:
            if each.protest and (friends := friends_of.get(each.speaker)):
                jabs = (jab for friend in friends for jab in self._room.exchange(each, friend))
                yield self._with(each, jabs)

    def _with(self, line: Outline, others: Iterable[Outline]) -> Window:
        return self._turns[line.id], [self._turns[each.id] for each in others]


def _rooms(
    messages: Sequence[Message], readings: Sequence[Reading], policy: Policy
) -> list[_Conversation]:
    least = jab_scores(policy)
    rooms: dict[object, list[Turn]] = defaultdict(list)
    places = Counter[object]()
    for index, (message, reading) in enumerate(zip(messages, readings, strict=True)):
        room = message.room, message.time is None
        if reading.notable:
            turn = turn_of(index, message, reading, least, places[room])
            rooms[index if message.speaker is None else room].append(turn)
        places[room] += 1
    return [_Conversation(turns) for turns in rooms.values()]


def _fallings_out(rooms: Iterable[_Conversation], friends: Friends) -> Iterator[tuple[Pair, Turn]]:
    friends_of: dict[object, list[str]] = defaultdict(list)
    for pair in friends:
        for each in pair:
            friends_of[each] += pair - {each}
    for room in rooms if friends_of else ():
        for turn, around in room.protests(friends_of):
            yield from ((pair, turn) for pair in fallings_out(turn, around, friends))


def _scores(
    windows: Iterable[Window], policy: Policy, enabled: frozenset[str], until: Mapping[Pair, float]
) -> dict[int, Score]:
    friends = until if FRIENDS in enabled else {}
    scores = {}
    for turn, around in windows:
        judged = replace(turn, reading=offences_of(turn.reading))
        score = LineInContext(judged, around, policy, enabled, friends).score()
        scores[turn.index] = with_concerns(score, turn.message, turn.reading, policy)
    return scores


def _in_seconds(friends: Mapping[Pair, datetime | None]) -> dict[Pair, float]:
    return {pair: _seconds(time) if time else inf for pair, time in friends.items()}


def _seconds(time: datetime) -> float:
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
