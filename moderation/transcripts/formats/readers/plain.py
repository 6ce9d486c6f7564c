"""Lines of `Name: text`, each with or without a time before it."""

import re
from collections.abc import Iterator

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.logs import STAMP, Block, blocks, is_name, preamble
from moderation.transcripts.formats.records import Item, Record, RowError
from moderation.transcripts.formats.source import Format, Source, each

_TIMED = re.compile(rf"[\[(]?(?P<time>{STAMP})[\])]?(?:\s+[-|])?\s+(?P<rest>.*)")
_SAID = re.compile(
    rf"(?P<name>[^\s:][^:\t]{{0,79}}?)(?: [\[(](?P<time>{STAMP})[\])])?"
    r"(?::(?:\s+|$)|：)(?P<text>.*)"
)
# Without times, only indentation shows that a line continues the one above.
_UNINDENTED = re.compile(r"(?P<time>)(?P<rest>\S.*)")
_ANY = re.compile(r"(?P<time>)\s*(?P<rest>\S.*)")

# What mail and many exporters call the parts of one message, in four languages.
_FIELD = re.compile(
    r"(?i)from|to|cc|sent|received|date|time|timestamp|subject|type|id|status|sender|recipient"
    r"|author|name|user(?:name)?|message|text|body|content|channel|conversation|attachments?"
    r"|de|à|envoyé|objet|von|an|gesendet|datum|betreff|para|enviado|fecha|asunto"
)
_DATE = re.compile(r"\d[-./]\d\d?[-./]\d")


def _said(rest: str) -> re.Match[str] | None:
    match = _SAID.match(rest)
    return match if match and is_name(match["name"]) else None


def _named(source: Source) -> float:
    """The share of messages that begin with a name."""
    rests = _openings(source)
    return sum(bool(_said(rest)) for rest in rests) / (len(rests) or 1)


def is_form(source: Source) -> bool:
    """Whether the words before the colons name the fields of a message, and not people."""
    labels = [said["name"].strip() for line in source.head_lines if (said := _said(line.strip()))]
    fields = [label.lower() for label in labels if _FIELD.fullmatch(label)]
    return len(set(fields)) > 1 and len(fields) > len(labels) / 4


def _recognizes(source: Source) -> bool:
    if source.suffix in (".csv", ".tsv") or _named(source) < 0.5 or is_form(source):
        return False
    # A time that was not understood would join the name, and make each line a new speaker.
    names = [said["name"] for said in map(_said, _openings(source)) if said]
    return sum(bool(_DATE.search(name)) for name in names) <= len(names) / 2


def _openings(source: Source) -> list[str]:
    """The first messages' first lines, without their times."""
    opening = _opening(source)
    return [match["rest"] for line in source.head_lines if (match := opening.match(line))]


def _opening(source: Source) -> re.Pattern[str]:
    if source.share(_TIMED) > 0.3:
        return _TIMED
    indented = (line for line in source.head_lines if line[0].isspace())
    mostly = sum(bool(_said(line.strip())) for line in indented) > len(source.head_lines) / 2
    return _ANY if mostly else _UNINDENTED


def _read(source: Source) -> Iterator[Item]:
    pattern, named = _opening(source), _named(source) >= 0.5
    clock = Clock(source, lambda: (block[0]["time"] for _, block in blocks(source, pattern)))
    begun = False

    def convert(line: int, block: Block) -> Record | None:
        nonlocal begun
        opening, below = block
        said = _said(opening["rest"]) if named else None
        if named and not said and not begun:
            raise RowError("speaker is missing")
        begun = True
        first = said["text"] if said else opening["rest"]
        if not (text := "\n".join(part.strip() for part in [first, *below]).strip()):
            return None
        name = said["name"].strip() if said else None
        stamp = opening["time"] or (said and said["time"])
        time = clock.read(stamp) if stamp else None
        return Record(text, name, name, source.room, time, time_assumed=clock.assumed, line=line)

    yield from preamble(source, pattern)
    yield from each(blocks(source, pattern), convert)


PLAIN = Format("plain", "Lines of Name: text", _recognizes, _read)
