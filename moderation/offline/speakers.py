"""A file's speakers: from a transcript, or from a table with one row a speaker."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from moderation.offline.file_commands import as_message, bad_cell, truth
from moderation.transcripts.formats import Record
from moderation.transcripts.formats.cells import cell, number, written
from scoring import Scorer
from scoring.risk import Activity, Profile, activity, joined_activity, profane_name

_NUMBERS = ("age", "membership_years", "uploads", "subscriptions")
# A row that has this many of the speaker's messages joined in its text.
_JOINED = "comments"
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[,.\s'’]\d{3}){1,4}")

_TOTAL = re.compile(
    r"(?:grand |sub-? ?|sous-)?(?:totals?|totaux|sum|somme|summe|gesamt|average|mean|moyenne)"
    r"(?: g[ée]n[ée]rale?)?\s?:?",
    re.IGNORECASE,
)


def is_total(record: Record) -> bool:
    """A spreadsheet's row of totals has numbers and no words. Someone called Total has words."""
    wordless = not any(map(str.isalpha, record.text))
    counted = any(cell(record, name) for name in (*_NUMBERS, _JOINED))
    return wordless and counted and bool(_TOTAL.fullmatch((record.speaker or "").strip()))


class Speakers(NamedTuple):
    # In the order of their first rows.
    facts: dict[str, tuple[Profile, Activity]]
    # How many of their lines were in a language that nothing reads.
    unread: int


def speakers(records: Sequence[Record], scorer: Scorer) -> Speakers:
    """A row with no speaker is left out."""
    rows = defaultdict(list)
    for record in records:
        if record.speaker:
            rows[record.speaker].append(record)
    profiles = {speaker: _profile(own, scorer) for speaker, own in rows.items()}
    activities, unread = _activities(records, scorer)
    return Speakers({who: (profile, activities[who]) for who, profile in profiles.items()}, unread)


def _profile(rows: Sequence[Record], scorer: Scorer) -> Profile:
    """Where rows disagree, the last one wins."""
    facts = {
        name: value
        for row in rows
        for name in _NUMBERS
        if (value := _number(row, name)) is not None
    }
    stated = [value for row in rows if (value := truth(row, "profane_name")) is not None]
    if stated or written(rows[-1], "profane_name") is not None:
        profane = stated[-1] if stated else None
    else:
        profane = profane_name(rows[-1].speaker_name or rows[-1].speaker or "", scorer.policy)
    counts = [round(count) for row in rows if (count := _number(row, _JOINED)) is not None]
    # No activity would leave the number of messages unknown, where the table says that it is none.
    return Profile(**facts, messages=0 if counts == [0] else None, profane_name=profane)


def _activities(records: Sequence[Record], scorer: Scorer) -> tuple[dict[str, Activity], int]:
    """Everyone's lines are scored together, so that an answer is not taken for an attack."""
    totals: dict[str, Activity] = defaultdict(Activity)
    speakers, lines = [], []
    for row in records:
        if not row.speaker:
            continue
        if (count := _number(row, _JOINED)) is None:
            speakers.append(row.speaker)
            lines.append(as_message(row))
        else:
            totals[row.speaker] += joined_activity(row.text, round(count), scorer)
    scores = scorer.score(lines)
    for speaker, line, score in zip(speakers, lines, scores, strict=True):
        totals[speaker] += activity([line], [score], scorer.policy)
    return totals, sum(not score.supported for score in scores)


def _number(record: Record, header: str) -> float | None:
    if (text := cell(record, header)) is None:
        return None
    # Only years come in fractions, so elsewhere 1,200 and 1.200 are both twelve hundred.
    if header not in _NUMBERS[:2] and _THOUSANDS.fullmatch(text):
        return float(re.sub(r"\D", "", text))
    if (value := number(text)) is None:
        raise bad_cell(record, header, "a number from 0 up")
    return value
