"""Reading messages as they were written, so that no display name can change a score.

The scorer takes a pseudonym for a person. If it judged the stored text, anyone could hide abuse by
calling themselves "yourself lolz", or make "I will kill Roshan" a threat by calling themselves
"Roshan". The stored text only says whom a line names.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import scoring
from moderation.transcripts import directory
from moderation.transcripts.models import Message, Room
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
# As in `Message.originals`.
Originals = Mapping[str, Any]


def read_as_written(scorer: Scorer, messages: Sequence[Message]) -> list[Reading]:
    """As `Scorer.read`, of the text as it was written, with offsets in the stored one.

    Where the words of a name are what flags, a highlight of the rule `originals.RULE` holds them.
    """
    pairs = [(for_scoring(each), each.originals) for each in messages]
    return read_with_originals(scorer, messages[0].space_id, pairs) if messages else []


def read_with_originals(
    scorer: Scorer, space_id: int, messages: Sequence[tuple[scoring.Message, Originals]]
) -> list[Reading]:
    """As `read_as_written`, for lines that may be known only from evidence."""
    if any(each.rooms for each in scorer.policy.own_categories):
        messages = _in_named_rooms(messages)
    lines = [_Line.of(*each) for each in messages]
    versions = [(line.stored, line.literal, line.masked.message) for line in lines]
    distinct = list(dict.fromkeys(each for some in versions for each in some))
    read = dict(zip(distinct, scorer.read(distinct), strict=True))
    readings = [_reading(scorer, line, read) for line in lines]
    # A name that could not be tied to one person aims the line at nobody.
    named = {each.mentioned for each in readings if PATTERN.fullmatch(each.mentioned or "")}
    joined = directory.joined(space_id, filter(None, named))
    return [_aimed(each, joined) for each in readings]


def _in_named_rooms(
    messages: Sequence[tuple[scoring.Message, Originals]],
) -> list[tuple[scoring.Message, Originals]]:
    """A stored message has its room's id, and a policy has the name, which outlasts the id."""
    ids = {room for each, _ in messages if (room := each.room or "").isdecimal()}
    names = {
        str(each.pk): each.label for each in Room.objects.filter(pk__in=ids).select_related("key")
    }
    return [(replace(each, room=names.get(each.room or "")), kept) for each, kept in messages]


@dataclass(frozen=True)
class _Version:
    """A message with some spans replaced."""

    message: scoring.Message
    text: Redacted

    @classmethod
    def of(cls, message: scoring.Message, changes: Sequence[Change]) -> Self:
        text = substitute(message.text, changes)
        if not changes:
            return cls(message, text)
        words = (scoring.Word(*text.span(w.start, w.end), w.confidence) for w in message.words)
        quoted = (text.span(*each) for each in message.quoted)
        return cls(replace(message, text=text.text, words=(*words,), quoted=(*quoted,)), text)

    def undo(self, reading: Reading) -> Reading:
        """With its offsets in the text that this was made from."""
        return _moved(reading, self.text.undone()) if self.text.changes else reading


@dataclass(frozen=True)
class _Line:
    stored: scoring.Message
    restored: _Version
    # Neither of the next two depends on which names are known. In this one, contacts have their
    # stand-ins, since ingest finds more of them than the scorer does.
    masked: _Version
    # Here they do not, and an @ that may call nobody is left out.
    literal: scoring.Message

    @classmethod
    def of(cls, stored: scoring.Message, kept: Originals) -> Self:
        restored = _Version.of(stored, originals.locate(stored.text, kept.get("replaced", ())))
        written = originals.as_sent(restored.message, kept)
        contacts = [
            (Find(*restored.text.span(find.start, find.end), ""), find.stand_in)
            for find, _ in restored.text.changes
            if find.stand_in in originals.CONTACTS
        ]
        return cls(stored, restored, _Version.of(written, contacts), _literal(written))

    @property
    def changes(self) -> Sequence[Change]:
        """Each stand-in of the stored text, and what it replaced."""
        return self.restored.text.changes


def _literal(message: scoring.Message) -> scoring.Message:
    text = originals.without_false_signs(message.text)
    return message if text == message.text else replace(message, text=text)


def _reading(scorer: Scorer, line: _Line, read: Mapping[scoring.Message, Reading]) -> Reading:
    if not line.changes and line.literal == line.masked.message:
        return read[line.literal]
    stored = read[line.stored]
    written = _higher(line.masked.undo(read[line.masked.message]), read[line.literal])
    written = line.restored.undo(written)
    if not (abusive := _abusive_names(scorer, line, stored, written)):
        return replace(written, mentioned=stored.mentioned)
    scores = written.categories
    category = max(_fallen(written, stored) or scores, key=scores.__getitem__)
    shown = (
        Highlight(f.start, f.end, category, originals.RULE, round(scores[category], 3), term=words)
        for f, words in abusive
    )
    # Those words are no person, and the other names still are.
    (rest,) = _with_originals(scorer, line, [abusive])
    return replace(written, highlights=(*written.highlights, *shown), mentioned=rest.mentioned)


def _with_originals(
    scorer: Scorer, line: _Line, choices: Sequence[Sequence[Change]]
) -> list[Reading]:
    """Read the stored text with each choice of its originals put back."""
    return scorer.read([_literal(_Version.of(line.stored, each).message) for each in choices])


def _moved(reading: Reading, text: Redacted) -> Reading:
    def moved(highlight: Highlight) -> Highlight:
        start, end = text.span(highlight.start, highlight.end)
        return replace(highlight, start=start, end=end)

    return replace(
        reading,
        highlights=tuple(dict.fromkeys(map(moved, reading.highlights))),
        offsets=tuple(text.span(*each) for each in reading.offsets),
    )


def _higher(*readings: Reading) -> Reading:
    """The graver of two readings of one text, with the higher score of each category."""
    base, other = sorted(readings, key=lambda each: -each.overall(each.categories))
    higher = {k: v for k, v in other.categories.items() if v > base.categories.get(k, 0)}
    unexplained = higher.keys() - {each.category for each in base.highlights}
    added = [each for each in other.highlights if each.category in unexplained]
    return replace(
        base,
        categories={**base.categories, **higher},
        highlights=(*base.highlights, *added),
        notable=base.notable or other.notable,
        protest=base.protest or other.protest,
        signs={**other.signs, **{k: max(v, other.signs.get(k, 0)) for k, v in base.signs.items()}},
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
    choices = [[each for each in line.changes if each[1] != words] for words in tried]
    without = _with_originals(scorer, line, choices)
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
