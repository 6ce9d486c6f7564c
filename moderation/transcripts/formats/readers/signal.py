"""Signal Desktop's conversations, in the text format of sigtop."""

import re
from collections.abc import Iterator
from itertools import dropwhile, takewhile

from moderation.transcripts.formats import quoted_words
from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.logs import blocks
from moderation.transcripts.formats.records import (
    MAX_LINE,
    FormatError,
    Item,
    Record,
    UnknownRow,
    Wording,
)
from moderation.transcripts.formats.source import Format, Source, each

# A notice has no sender, and begins with its type.
_OPENING = re.compile(r"(?:From|Type):\s.*")
_FIELD = re.compile(r"(From|Type|Sent|Received|Attachment|Reaction|Edited):\s(.*)")
# A name may have a phone number, a user name or an id after it.
_DETAIL = re.compile(r"(.+) \((\+\d+|\S+\.\d\d+|[0-9a-f-]{36})\)")
_PARENT = re.compile(r"\A\s*> From: (.*)\n> Sent: .*(?:\n>.*)*+")
_VERSION = re.compile(r"^Version: \d+\n(?:(?:Attachment|Sent): .*\n?)*", re.MULTILINE)
_EXPORTER = "You"


def _fields(lines: list[str]) -> dict[str, str]:
    found = takewhile(bool, map(_FIELD.match, lines))
    return {match[1]: match[2].strip() for match in found if match}


def _entries(source: Source) -> Iterator[tuple[int, list[str]]]:
    """Each entry's lines. A paragraph that only begins like a header stays in its message."""
    number, lines, size = 0, list[str](), 0
    for start, (opening, below) in blocks(source, _OPENING, after_blank=True):
        block = [opening[0], *below]
        fields = _fields(block)
        if not lines or ("Type" in fields and not fields.keys().isdisjoint({"Sent", "Received"})):
            if lines:
                yield number, lines
            number, lines, size = start, [], 0
        if (size := size + sum(map(len, block))) > MAX_LINE:
            raise FormatError(f"The message at line {number} has no end.")
        lines += block
    if lines:
        yield number, lines


def _person(label: str) -> tuple[str, str]:
    """An id and a name."""
    detailed = _DETAIL.fullmatch(label := label.strip())
    return (detailed[2], detailed[1]) if detailed else (label, label)


def _bodies(lines: list[str], *, edited: bool) -> list[str]:
    """What stands below the fields: one body, or each version's, oldest first."""
    below = [line.rstrip() for line in dropwhile(_FIELD.match, lines)]
    if not edited:
        return ["\n".join(below)]
    return _VERSION.split("\n".join(line[2:] for line in below))[::-1]


def _read(source: Source) -> Iterator[Item]:
    clock = Clock(source)
    title = next(iter(source.head_lines), "").partition("Conversation:")[2]
    room = source.options.room or _person(title)[1] or source.room

    def convert(line: int, lines: list[str]) -> Record | None:
        fields = _fields(lines)
        bodies = _bodies(lines, edited="Edited" in fields)
        wordings = quoted_words.history(Wording(_PARENT.sub("", body).strip()) for body in bodies)
        if not wordings:
            return None
        if fields.get("Type") not in ("incoming", "outgoing", "story"):
            raise UnknownRow
        speaker, name = _person(fields.get("From", ""))
        parent = next(filter(None, map(_PARENT.match, bodies)), None)
        to = _person(parent[1])[0] if parent else None
        return Record(
            text=wordings[-1].text,
            speaker=speaker or None,
            speaker_name=name or None,
            room=room,
            time=clock.read(fields.get("Sent") or fields.get("Received", "")),
            to=to or None,
            earlier=tuple(wordings[:-1]),
            # Whoever made the export is You, and in another's export that is someone else.
            local_speaker=speaker == _EXPORTER,
            line=line,
        )

    return each(_entries(source), convert)


def _recognizes(source: Source) -> bool:
    lines = source.head_lines
    return lines[0].startswith("Conversation:") and "Type" in _fields(lines[1:4])


SIGNAL = Format("signal", "Signal (sigtop)", _recognizes, _read)
