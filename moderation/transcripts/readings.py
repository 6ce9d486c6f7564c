"""Reading messages as they were written, as well as with their names replaced.

A pseudonym tells the scorer that a person is meant, so "I will kill amber-heron-42" is a threat.
But anyone can take "yourself lolz" for a name, and that must hide nothing.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import scoring
from moderation.transcripts import directory
from moderation.transcripts.models import Message
from moderation.transcripts.pseudonyms import originals
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.transcripts.pseudonyms.redaction import Find, Redacted, substitute
from moderation.transcripts.queries import for_scoring
from scoring import Highlight, Reading, Scorer

# A name carries abuse if a score reaches the first number, and falls by the second number once the
# name is replaced.
_TELLING = 0.5
_FALL = 0.15
# Each name that is tried costs a reading.
_MAX_TRIED = 6

Change = tuple[Find, str]
Originals = Sequence[Sequence[str]]


def read_as_written(scorer: Scorer, messages: Sequence[Message]) -> list[Reading]:
    """As `Scorer.read`, with the higher score of the two texts and offsets in the stored one.

    Where the words of a name are what flags, a highlight of the rule `originals.RULE` holds them.
    """
    pairs = [(for_scoring(each), each.originals.get("replaced", ())) for each in messages]
    return read_with_originals(scorer, messages[0].space_id, pairs) if messages else []


def read_with_originals(
    scorer: Scorer, space_id: int, messages: Sequence[tuple[scoring.Message, Originals]]
) -> list[Reading]:
    """As `read_as_written`, for lines that may be known only from evidence."""
    lines = [_Line(each, originals.locate(each.text, pairs)) for each, pairs in messages]
    readings = scorer.read([line.stored for line in lines])
    changed = {at: line for at, line in enumerate(lines) if line.changes}
    as_written = _read(scorer, [(line, line.changes) for line in changed.values()])
    for (at, line), written in zip(changed.items(), as_written, strict=True):
        readings[at] = _combine(scorer, line, readings[at], written)
    # A name that could not be tied to one person aims the line at nobody.
    named = {each.mentioned for each in readings if PATTERN.fullmatch(each.mentioned or "")}
    joined = directory.joined(space_id, filter(None, named))
    return [_aimed(each, joined) for each in readings]


@dataclass(frozen=True)
class _Line:
    stored: scoring.Message
    # Each stand-in of the stored text, and what it replaced.
    changes: Sequence[Change]


def _read(scorer: Scorer, versions: Sequence[tuple[_Line, Sequence[Change]]]) -> list[Reading]:
    """Read each line with some of its originals put back."""
    texts = [substitute(line.stored.text, changes) for line, changes in versions]
    messages = [
        replace(
            line.stored,
            text=originals.without_false_signs(text.text),
            words=tuple(
                scoring.Word(*text.span(word.start, word.end), word.confidence)
                for word in line.stored.words
            ),
            quoted=tuple(text.span(*each) for each in line.stored.quoted),
        )
        for (line, _), text in zip(versions, texts, strict=True)
    ]
    return [
        _in_stored_text(reading, text.undone())
        for reading, text in zip(scorer.read(messages), texts, strict=True)
    ]


def _in_stored_text(reading: Reading, stored: Redacted) -> Reading:
    def moved(highlight: Highlight) -> Highlight:
        start, end = stored.span(highlight.start, highlight.end)
        return replace(highlight, start=start, end=end)

    return replace(
        reading,
        highlights=tuple(dict.fromkeys(map(moved, reading.highlights))),
        offsets=tuple(stored.span(*each) for each in reading.offsets),
    )


def _combine(scorer: Scorer, line: _Line, stored: Reading, written: Reading) -> Reading:
    base, shown = stored, list[Highlight]()
    if abusive := _abusive_names(scorer, line, stored, written):
        # Those words are no person, and the other names still are.
        base = written if len(abusive) == len(line.changes) else _read(scorer, [(line, abusive)])[0]
        category = max(
            _fallen(written, stored) or written.categories, key=written.categories.__getitem__
        )
        weight = round(written.categories[category], 3)
        shown = [
            Highlight(find.start, find.end, category, originals.RULE, weight, term=words)
            for find, words in abusive
        ]
    higher = {k: v for k, v in written.categories.items() if v > base.categories.get(k, 0)}
    unexplained = higher.keys() - {each.category for each in base.highlights}
    added = [each for each in written.highlights if each.category in unexplained]
    return replace(
        base,
        categories={**base.categories, **higher},
        highlights=(*base.highlights, *added, *shown),
        notable=base.notable or written.notable,
        protest=base.protest or written.protest,
        supported=base.supported or written.supported,
    )


def _abusive_names(scorer: Scorer, line: _Line, stored: Reading, written: Reading) -> list[Change]:
    """Those whose words staff must see. Showing any other would give a handle away."""
    if max(written.categories.values(), default=0) < _TELLING:
        return []
    names = [each for each in line.changes if each[0].stand_in not in originals.CONTACTS]
    terms = {(each.start, each.end) for each in written.highlights if each.term}
    found = {each for each in names if (each[0].start, each[0].end) in terms}
    if fallen := _fallen(written, stored):
        found.update(_needed(scorer, line, names, written, fallen) if line.changes[1:] else names)
    return [each for each in names if each in found]


def _needed(
    scorer: Scorer, line: _Line, names: Sequence[Change], written: Reading, fallen: Collection[str]
) -> Iterator[Change]:
    """Replace one name at a time, nearest to a highlight first, and see which ones matter."""
    spans = [each for each in written.highlights if each.category in fallen]

    def distance(name: Change) -> int:
        gaps = (max(each.start - name[0].end, name[0].start - each.end, -1) for each in spans)
        return min(gaps, default=0)

    tried = list(dict.fromkeys(words for _, words in sorted(names, key=distance)))[:_MAX_TRIED]
    without = _read(scorer, [(line, [c for c in line.changes if c[1] != words]) for words in tried])
    needed = {w for w, reading in zip(tried, without, strict=True) if _fallen(written, reading)}
    # Where each of two names would flag alone, neither is needed.
    needed = needed or set(tried[:1] if tried[1:] else ())
    return (each for each in names if each[1] in needed)


def _fallen(written: Reading, other: Reading) -> list[str]:
    return [
        category
        for category, score in written.categories.items()
        if score >= _TELLING and score - other.categories.get(category, 0) >= _FALL
    ]


def _aimed(reading: Reading, joined: Mapping[str, str]) -> Reading:
    name = reading.mentioned
    meant = joined.get(name, name) if name and PATTERN.fullmatch(name) else None
    return reading if meant == name else replace(reading, mentioned=meant)
