"""The filters on categories. A line is judged by what was said before it, as it would be live."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime

from scoring.analysis.reading import Reading
from scoring.conversation import windows
from scoring.conversation.context import Turn
from scoring.conversation.friends import Pair
from scoring.conversation.rooms import Room
from scoring.filters.definitions import Action, Stop
from scoring.messages import Message, Score
from scoring.policy import Policy
from scoring.rules.tree import model_path, rulebook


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
        """The gravest first."""
        reading = turn.reading
        jabs = windows.turn_of(turn.index, turn.message, reading, self._least).jabs
        # Nobody reviews a stop, so a rude protest passes even if the attack named nobody.
        as_rebuff = replace(reading, rebuff=reading.rebuff or reading.protest)
        judged = replace(turn, jabs=jabs, reading=as_rebuff)
        window = judged, conversation.before(judged)
        [score] = windows.judge_windows([window], self._policy, self._enabled, friends).values()
        stops = self._passed(reading, score)
        return list(self._beside_concern(reading, score, stops) if score.concern else stops)

    def _passed(self, reading: Reading, score: Score) -> Iterator[Stop]:
        for name, threshold in self._thresholds.items():
            value = score.categories.get(name, 0)
            # The conversation lowers only what it excuses: a victim's answer, or friends' banter.
            if value >= max(threshold, reading.categories.get(name, 0)):
                spans = {(x.start, x.end) for x in reading.highlights if x.category == name}
                yield Stop(name, self._policy.filters[name].action, tuple(sorted(spans)))

    def _beside_concern(
        self, reading: Reading, score: Score, stops: Iterable[Stop]
    ) -> Iterator[Stop]:
        """A call for help is always shown. A grave attack or a slur beside it is only masked."""
        calls = [each for each in reading.highlights if each.category in score.concerns]
        for name in (each.filter for each in stops):
            grave = self._policy.categories.describe(name).grave
            attacks = {
                (each.start, each.end)
                for each in reading.highlights
                if each.category == name and each.rule != model_path(name) and (grave or each.slur)
                if not any(each.start < call.end and call.start < each.end for call in calls)
            }
            if attacks:
                yield Stop(name, Action.MASK, tuple(sorted(attacks)))
