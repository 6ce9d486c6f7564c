"""The filters on categories. A line is judged by what was said before it, as it would be live."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime

from scoring.analysis.reading import Reading
from scoring.conversation import windows
from scoring.conversation.context import Turn
from scoring.conversation.friends import Pair
from scoring.conversation.rooms import Room
from scoring.filters.definitions import Stop
from scoring.messages import Message, Score
from scoring.policy import Policy
from scoring.rules.tree import rulebook


class Conversation:
    """Some notable lines of one room. Those of one instant were said in the order of `index`."""

    def __init__(self, turns: Iterable[Turn]) -> None:
        self._turns = {turn.index: turn for turn in turns if turn.speaker is not None}
        self._room = Room(map(windows.outline_of, self._turns.values()))

    def before(self, turn: Turn) -> list[Turn]:
        """The part of its window that had been said."""
        if turn.speaker is None:
            return []
        around = (self._turns[each.id] for each in self._room.window(windows.outline_of(turn)))
        return [x for x in around if (x.seconds, x.index) < (turn.seconds, turn.index)]


class CategoryFilters:
    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._enabled = rulebook(frozenset(policy.disabled_rules)).enabled
        self._jabs = windows.jab_scores(policy)
        self._thresholds = {
            name: policy.filters[name].threshold or policy.threshold(name)
            for name in policy.categories.by_severity(policy.filters)
        }
        # Whatever a filter could stop is judged in its conversation, however little it scores.
        self._least = self._jabs | {x: min(self._jabs[x], at) for x, at in self._thresholds.items()}

    def turn(self, index: int, message: Message, reading: Reading) -> Turn:
        """A line as it stands in the conversation of others."""
        return windows.turn_of(index, message.without_quotes(), reading, self._jabs)

    def could_stop(self, reading: Reading) -> bool:
        """If not, no conversation makes a difference."""
        return any(reading.categories.get(x, 0) >= self._least[x] for x in self._thresholds)

    def stops(
        self, turn: Turn, conversation: Conversation, friends: Mapping[Pair, datetime | None]
    ) -> list[Stop]:
        """The gravest first. There are none for someone who may need help."""
        jabs = windows.turn_of(turn.index, turn.message, turn.reading, self._least).jabs
        judged = replace(turn, jabs=jabs)
        window = judged, conversation.before(judged)
        [score] = windows.judge_windows([window], self._policy, self._enabled, friends).values()
        return [] if score.concern else list(self._passed(turn.reading, score))

    def _passed(self, reading: Reading, score: Score) -> Iterator[Stop]:
        for name, threshold in self._thresholds.items():
            value = score.categories.get(name, 0)
            # The conversation lowers only what it excuses: a victim's answer, or friends' banter.
            if value >= max(threshold, reading.categories.get(name, 0)):
                spans = {(x.start, x.end) for x in reading.highlights if x.category == name}
                yield Stop(name, self._policy.filters[name].action, tuple(sorted(spans)))
