"""Reading stored messages, and judging them among their neighbours."""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence

from moderation.accounts.models import Space
from moderation.cases.detection import edited_messages, friendships, neighbours, stored_readings
from moderation.cases.detection.outlines import Outlines
from moderation.policy.queries import Live
from moderation.transcripts.models import Message
from moderation.transcripts.queries import fetch, for_scoring, friends
from moderation.transcripts.readings import read_as_written
from moderation.vault.sealing import UnreadableError
from scoring import Reading, Score, Scorer
from scoring.conversation import windows
from scoring.rules.tree import rulebook

logger = logging.getLogger(__name__)


def read(scorer: Scorer, messages: Sequence[Message]) -> dict[int, Reading]:
    """A message that cannot be read is left out, and costs the others nothing."""
    try:
        if any(message.unreadable for message in messages):
            raise UnreadableError
        readings = read_as_written(scorer, messages)
        by_id = {message.pk: reading for message, reading in zip(messages, readings, strict=True)}
        return neighbours.summarized(scorer.policy, messages, by_id)
    except Exception:
        if len(messages) > 1:
            half = len(messages) // 2
            return read(scorer, messages[:half]) | read(scorer, messages[half:])
        logger.exception("Message %s could not be scored.", messages[0].pk)
        return {}


def judge_around(
    space: Space,
    policy: Live,
    moved: Sequence[Message],
    readings: Mapping[int, Reading],
    also: Collection[int] = (),
) -> dict[Message, Score]:
    """Judge these messages, and again every line whose verdict they could change.

    `readings` are at hand, and `also` are more lines to judge. The caller holds the rooms' locks.
    """
    if not moved:
        return {}
    outlines, lines = Outlines(space, moved), _Lines(space, policy, moved, readings, stores=True)
    if pairs := friends(moved):
        said = lines.get({each.pk for each in moved} | outlines.between_friends(moved, pairs))
        friendships.heed_protests(policy.policy, said, lines.readings)
    return _judge(outlines, lines, outlines.moved_by(each.pk for each in moved).union(also))


def in_conversation(
    space: Space, policy: Live, messages: Sequence[Message]
) -> dict[Message, Score]:
    """The scores of the notable ones. Taken alone, a victim's answer would read as an attack."""
    notable = [message for message in messages if message.notable]
    lines = _Lines(space, policy, notable, {}, stores=False)
    scores = _judge(Outlines(space, notable), lines, [each.pk for each in notable])
    return {message: scores[message] for message in notable if message in scores}


class _Lines:
    """Messages with their readings. One that has none stored under this policy is read again."""

    def __init__(
        self,
        space: Space,
        policy: Live,
        at_hand: Iterable[Message],
        readings: Mapping[int, Reading],
        *,
        stores: bool,
    ) -> None:
        self.space, self.policy, self._stores = space, policy, stores
        self._messages = {each.pk: each for each in at_hand}
        self.readings = dict(readings)

    def get(self, ids: Collection[int]) -> list[Message]:
        """Without those that have expired, or cannot be read."""
        self._messages |= fetch(self.space, set(ids) - self._messages.keys())
        found = [self._messages[pk] for pk in ids if pk in self._messages]
        stale = []
        for message in (each for each in found if each.pk not in self.readings):
            if reading := stored_readings.load(self.policy, message):
                self.readings[message.pk] = reading
            else:
                stale.append(message)
        self.readings |= read(self.policy.scorer, stale) if stale else {}
        if self._stores and (anew := [each for each in stale if each.pk in self.readings]):
            stored_readings.store(self.space, self.policy, anew, self.readings)
        return [each for each in found if each.pk in self.readings]


def _judge(outlines: Outlines, lines: _Lines, ids: Iterable[int]) -> dict[Message, Score]:
    """Whether a wording is flagged rests on the first ones, so those are judged with it."""
    firsts = {pk: outlines.first_wordings(pk) for pk in ids if pk in outlines}
    in_room = {each for pk, first in firsts.items() if pk in first for each in first}
    alone = {each for pk, first in firsts.items() if pk not in first for each in (pk, *first)}
    around = {pk: outlines.window(pk) for pk in in_room}
    if not (messages := {m.pk: m for m in lines.get(alone.union(in_room, *around.values()))}):
        return {}
    policy, pairs = lines.policy.policy, friends(messages.values())
    readings = neighbours.reconsider(lines.space, policy, [*messages.values()], lines.readings)
    least, enabled = windows.jab_scores(policy), rulebook(frozenset(policy.disabled_rules)).enabled
    turns = {
        pk: windows.turn_of(pk, for_scoring(each), readings[pk], least)
        for pk, each in messages.items()
    }

    def scores(around: Mapping[int, Sequence[int]]) -> dict[int, Score]:
        judged = [pk for pk in around if pk in turns]
        among = ((turns[pk], [turns[x] for x in around[pk] if x in turns]) for pk in judged)
        wordings = (
            (messages[pk], [messages[x] for x in outlines.earlier_wordings(pk) if x in turns])
            for pk in judged
        )
        found = windows.judge_windows(among, policy, enabled, pairs)
        return edited_messages.without_repeats(found, wordings)

    late = {pk: score for pk, score in scores(dict.fromkeys(alone, ())).items() if pk in firsts}
    return {messages[pk]: score for pk, score in (late | scores(around)).items()}
