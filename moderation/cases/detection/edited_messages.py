"""Judging the wordings of an edited message.

Every wording is judged, or an edit could hide abuse or bring it in unseen. But they are one
message, so none counts as a repetition of another, and the same abuse is flagged once.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from rapidfuzz import fuzz

from moderation.transcripts.models import Message
from scoring import Score

# A later wording is the same abuse if it is this alike, in percent, and scores no more above.
_ALIKE = 85
_NO_WORSE = 0.1


def without_repeats(
    scores: Mapping[int, Score], wordings: Iterable[tuple[Message, Sequence[Message]]]
) -> dict[int, Score]:
    """Unflag each wording that repeats one of the earlier ones that it is given with."""
    kept = dict(scores)
    for later, earlier in sorted(wordings, key=lambda each: each[0].edit_order):
        if any(_covers(each, later, kept) for each in earlier):
            kept[later.pk] = replace(kept[later.pk], flags=())
    return kept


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
