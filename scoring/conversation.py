"""Scores lines in their conversation: runs of jabs, protests, echoes, pile-ons and friends.

A line's score is a function of the readings of the notable lines around it, never of their
scores, so the same messages give the same result in whatever order they arrive.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from math import inf

from scoring.messages import Category, Highlight, Message, Score
from scoring.policy import Mode, Policy
from scoring.reading import Reading
from scoring.reasons import reason
from scoring.rules.base import Aim
from scoring.rules.tree import ECHO, ESCALATION, FRIENDS, REPETITION

# How far a line's context reaches: in time, and in notable lines on either side.
BEFORE = timedelta(minutes=10)
AFTER = timedelta(minutes=1)
LINES = 100

# A category's score makes a jab from this share of its threshold up.
_JAB = 0.6
_HALF_LIFE = 300.0
# How much of the way to 1 an earlier jab takes a line, for each point of its own score.
_REPETITION = 0.5
_ESCALATION = 0.25
_LARGEST_RISE = 0.7
_PROTEST = 0.1
_ECHO_SECONDS = 120.0
_ECHO_KEEPS = 0.4
_BANTER = (Category.INSULT, Category.PROFANITY)
_BANTER_MARGIN = 0.28
# Swearing at nobody ranks above clean talk, and well below an attack.
_PROFANITY_SHARE = 0.5
# Lines with no time are taken to come this many seconds apart.
_PACE = 20.0


@dataclass(frozen=True, slots=True)
class Turn:
    """A notable line. `jabs` holds the categories in which it counts towards a run."""

    index: int
    seconds: float
    message: Message
    reading: Reading
    jabs: Mapping[Category, float]

    @property
    def speaker(self) -> str | None:
        return self.message.speaker

    @property
    def addressee(self) -> str | None:
        named = self.message.to or self.reading.mentioned
        return None if named == self.speaker else named

    def follows(self, other: "Turn") -> bool:
        """Equal times are ordered by text, and equal lines follow each other."""
        return (other.seconds, other.message.text) <= (self.seconds, self.message.text)


def notable_scores(policy: Policy) -> dict[Category, float]:
    """The score at which a category makes a line notable."""
    scores = {category: max(_JAB * policy.threshold(category), 0.001) for category in Category}
    if policy.mode(Category.PROFANITY) is Mode.SHADOW:
        scores[Category.PROFANITY] = inf
    return scores


def judge(
    messages: Sequence[Message],
    readings: Sequence[Reading],
    policy: Policy,
    enabled: frozenset[str],
    friends: Collection[frozenset[str]],
) -> list[Score]:
    least = notable_scores(policy)
    scores: dict[int, Score] = {}
    rooms: dict[tuple[str | None, bool], list[Turn]] = defaultdict(list)
    pairs = frozenset(friends if FRIENDS in enabled else ())
    for index, (message, reading) in enumerate(zip(messages, readings, strict=True)):
        if not reading.notable:
            scores[index] = _unflagged(reading)
            continue
        jabs = {each: score for each, score in reading.categories.items() if score >= least[each]}
        if message.speaker is None:
            alone = Turn(index, 0, message, reading, jabs)
            scores[index] = _Scene(alone, [], policy, enabled, pairs).score()
        else:
            room = rooms[message.room, message.time is None]
            seconds = _seconds(message.time) if message.time else _PACE * len(room)
            room.append(Turn(index, seconds, message, reading, jabs))
    for room in rooms.values():
        for turn, around in _windows(room):
            scores[turn.index] = _Scene(turn, around, policy, enabled, pairs).score()
    return [scores[index] for index in range(len(messages))]


def _windows(room: list[Turn]) -> Iterator[tuple[Turn, list[Turn]]]:
    """Each turn with the others in its reach. Lines of one instant are all in, or all out."""
    room.sort(key=lambda turn: (turn.seconds, turn.message.text))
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


class _Scene:
    """One turn, and what the turns around it say about it."""

    def __init__(
        self,
        turn: Turn,
        around: list[Turn],
        policy: Policy,
        enabled: frozenset[str],
        friends: frozenset[frozenset[str]],
    ) -> None:
        self.turn = turn
        self.around = around
        self.policy = policy
        self.enabled = enabled
        self.friends = friends
        self.others = [each for each in around if each.speaker != turn.speaker]
        self.run = [
            each
            for each in around
            if each.speaker == turn.speaker and each.jabs and turn.follows(each)
            if not self._echoes(each)
        ]

    def score(self) -> Score:
        turn, reading = self.turn, self.turn.reading
        if not turn.jabs:
            return _unflagged(reading)
        if self._echoes(turn):
            faint = {each: _ECHO_KEEPS * score for each, score in reading.categories.items()}
            return Score(_overall(faint), faint, supported=reading.supported)

        protests = [each for each in self.others if each.reading.protest and self._blames(each)]
        target = self._target(protests)
        banter = not protests and self._is_among_friends(target)
        categories = dict(reading.categories)
        for category, score in turn.jabs.items():
            if not (banter and category in _BANTER):
                score += (1 - score) * self._rise(category)
            categories[category] = min(score + _PROTEST * bool(protests), 1.0)
        flags = sorted(
            (each for each in turn.jabs if self._passes(each, categories[each], banter)),
            key=lambda each: (-categories[each], each),
        )
        if not flags:
            return Score(
                _overall(categories),
                categories,
                highlights=reading.highlights,
                target=target,
                protested=bool(protests),
                supported=reading.supported,
            )
        attackers = self._attackers(target)
        repeats = [each for each in self.run if flags[0] in each.jabs]
        timed = repeats and turn.message.time
        return Score(
            max(_overall(categories), categories[flags[0]]),
            categories,
            tuple(flags),
            reading.highlights or _whole(turn.message, flags[0], categories[flags[0]]),
            reason(
                flags[0],
                aim=reading.aim,
                target=target,
                count=len(repeats) + 1,
                seconds=turn.seconds - repeats[0].seconds if timed else None,
                attackers=attackers,
                protests={each.message.kind for each in protests},
                by_target=any(each.speaker == target for each in protests),
            ),
            target,
            attackers,
            bool(protests),
            reading.supported,
        )

    def _rise(self, category: Category) -> float:
        """The speaker's earlier jabs, fading with age. Those of this category count most."""
        rise = 0.0
        for earlier in self.run:
            if category in earlier.jabs:
                weight = _REPETITION * earlier.jabs[category] * (REPETITION in self.enabled)
            else:
                weight = _ESCALATION * max(earlier.jabs.values()) * (ESCALATION in self.enabled)
            rise += weight * 0.5 ** ((self.turn.seconds - earlier.seconds) / _HALF_LIFE)
        return min(rise, _LARGEST_RISE)

    def _echoes(self, turn: Turn) -> bool:
        """Whether it only hands back another's harsh words: as a question, or as their target."""
        if ECHO not in self.enabled or not (words := _harsh_words(turn)):
            return False
        return any(
            0 < turn.seconds - other.seconds <= _ECHO_SECONDS
            and other.speaker != turn.speaker
            and (
                (
                    turn.reading.questioning
                    and not other.reading.questioning
                    and not _is_second_person(turn)
                )
                or (other.addressee == turn.speaker and other.message.text == turn.message.text)
            )
            and words <= set(_bare(other.reading.normalized))
            for other in self.around
            if other.jabs
        )

    def _blames(self, protest: Turn) -> bool:
        """A protest is against whom it names, else those nearby, else whoever just jabbed."""
        speaker = self.turn.speaker
        if protest.addressee:
            return protest.addressee == speaker
        if protest.message.nearby:
            return speaker in protest.message.nearby
        recent = [
            each
            for each in (self.turn, *self.around)
            if each.jabs and each.speaker != protest.speaker
            if 0 <= protest.seconds - each.seconds <= AFTER.total_seconds()
        ]
        latest = max((each.seconds for each in recent), default=inf)
        return any(
            each.speaker == speaker
            and (each.seconds == latest or each.addressee == protest.speaker)
            for each in recent
        )

    def _target(self, protests: list[Turn]) -> str | None:
        if self.turn.addressee or self.turn.reading.aim is Aim.GROUP:
            return self.turn.addressee
        for named in (
            {each.speaker for each in protests},
            {each.addressee for each in self.run} - {None},
            set(self.turn.message.nearby) - {self.turn.speaker},
        ):
            if len(named) == 1:
                return named.pop()
        return None

    def _is_among_friends(self, target: str | None) -> bool:
        """With no target, everyone known to be present has to be a friend."""
        speaker = self.turn.speaker
        present = set(self.turn.message.nearby) or {each.speaker for each in self.others}
        company = {target} if target else present - {speaker}
        return bool(company) and all(frozenset({speaker, each}) in self.friends for each in company)

    def _passes(self, category: Category, score: float, banter: bool) -> bool:
        margin = _BANTER_MARGIN if banter and category in _BANTER else 0
        watched = self.policy.mode(category) in (Mode.SUPERVISED, Mode.AUTOMATIC)
        return watched and score >= self.policy.threshold(category) + margin

    def _attackers(self, target: str | None) -> int:
        joined = (each for each in self.others if each.jabs and each.addressee == target)
        return 1 + len({each.speaker for each in joined}) if target else 1


def _harsh_words(turn: Turn) -> set[str]:
    spans = [each for each in turn.reading.highlights if each.category in turn.jabs]
    words = zip(_bare(turn.reading.normalized), turn.reading.offsets, strict=False)
    # A construction's last word is its harsh one; pronouns change in an echo.
    return {word for word, (_, end) in words if any(end == span.end for span in spans)}


def _is_second_person(turn: Turn) -> bool:
    """ "Are you an idiot?" attacks, whoever said "idiot" first."""
    return (
        turn.reading.aim is Aim.LISTENER
        and not {'"', "“", "«"} & set(turn.message.text)
        and any(each.rule.startswith("attack.") for each in turn.reading.highlights)
    )


def _bare(normalized: str) -> list[str]:
    return [word.rstrip(".,!?") for word in normalized.split(" ")]


def _whole(message: Message, category: Category, weight: float) -> tuple[Highlight, ...]:
    """Under a very low threshold, a line can flag with no word of it standing out."""
    return (Highlight(0, len(message.text), category, f"model.shipped.{category}", weight),)


def _unflagged(reading: Reading) -> Score:
    return Score(
        _overall(reading.categories),
        reading.categories,
        highlights=reading.highlights,
        supported=reading.supported,
    )


def _overall(categories: Mapping[Category, float]) -> float:
    swearing = _PROFANITY_SHARE * categories.get(Category.PROFANITY, 0)
    harms = (score for each, score in categories.items() if each is not Category.PROFANITY)
    return max(max(harms, default=0.0), swearing)


def _seconds(time: datetime) -> float:
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
