"""Judging a conversation in which messages were edited.

Every wording is judged, or an edit could hide abuse or bring it in unseen. But they are one
message, so none counts as a repetition of another, and the same abuse is flagged once.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from uuid import UUID

from rapidfuzz import fuzz

from moderation.transcripts.models import Message
from moderation.transcripts.queries import for_scoring, friends
from scoring import Reading, Score, Scorer

# A later wording is the same abuse if it is this alike, in percent, and scores no more above.
_ALIKE = 85
_NO_WORSE = 0.1


def judge(
    scorer: Scorer, messages: Sequence[Message], readings: Mapping[int, Reading]
) -> list[Score]:
    """A score for each message, in order. Around a wording stand the others' first wordings."""
    by_original: dict[UUID, list[Message]] = defaultdict(list)
    for message in sorted(messages, key=lambda message: message.edit_order):
        by_original[message.original].append(message)
    pairs, scores = friends(messages), dict[int, Score]()
    for scene in _scenes(list(by_original.values())):
        judged = scorer.judge([*map(for_scoring, scene)], [readings[m.pk] for m in scene], pairs)
        for message, score in zip(scene, judged, strict=True):
            scores.setdefault(message.pk, score)
    for each in by_original.values():
        for index, later in enumerate(each[1:], 1):
            if any(_covers(earlier, later, scores) for earlier in each[:index]):
                scores[later.pk] = replace(scores[later.pk], flags=())
    return [scores[message.pk] for message in messages]


def _scenes(wordings: Sequence[Sequence[Message]]) -> Iterator[list[Message]]:
    """With no edits there is one scene. Then one for the second wordings, and so on."""
    for rank in range(max(map(len, wordings), default=0)):
        rooms = {each[0].room_id for each in wordings if rank < len(each)}
        yield [
            each[rank if rank < len(each) else 0] for each in wordings if each[0].room_id in rooms
        ]


def _covers(earlier: Message, later: Message, scores: Mapping[int, Score]) -> bool:
    old, new = scores[earlier.pk], scores[later.pk]
    return (
        old.flagged
        and set(new.flags) <= set(old.flags)
        and new.target == old.target
        and new.score <= old.score + _NO_WORSE
        and fuzz.ratio(earlier.text.casefold(), later.text.casefold()) >= _ALIKE
        and _words(later, new) <= _words(earlier, old)
    )


def _words(message: Message, score: Score) -> set[str]:
    """Those that a rule found. A model's highlights move with every letter."""
    ruled = (each for each in score.highlights if not each.rule.startswith("model."))
    return {
        word for h in ruled for word in re.findall(r"\w+", message.text[h.start : h.end].lower())
    }
