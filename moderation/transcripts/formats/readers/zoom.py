"""Zoom's meeting chat, as saved from the meeting or kept with a cloud recording."""

import re
from collections.abc import Iterator

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.logs import STAMP, Block, blocks
from moderation.transcripts.formats.records import Item, Record, RowError
from moderation.transcripts.formats.source import Format, Source, each

_SAVED = rf"(?P<time>{STAMP})\s{{1,4}}(?:From|Von|De|Da|Van)\s(?P<rest>.*:.*)"
_CLOUD = r"(?P<offset>\d\d:\d\d:\d\d)\t(?! ?From )(?P<name>[^\t]{1,200}):(?:\t|\s*$)(?P<text>.*)"
_OPENING = re.compile(f"{_CLOUD}|{_SAVED}")
_HEADING = re.compile(r"(.{1,300}?) : ?(.*)|(.{1,300}):\s*$|(.{1,300}?): (.*)")
# Some versions double the spaces around the word, which sets it apart from one inside a name.
_TO = (
    re.compile(r"\s{2}(?:[Tt]o|an|à|a|para|aan)\s{2}"),
    re.compile(r"\s[Tt]o\s"),
    re.compile(r"\s(?:an|à|a|para|aan)\s(?=Alle|Tout|Tod[oa]s|Tutti|Iedereen|.*\)$)"),
)
_PRIVATE = re.compile(r"(?i)\((?:priv|dire[ck]t|mensa[jg]e|message)[^()]*\)$")
# Both quote another's message, for which this speaker must not be scored.
_REACTION = re.compile(
    r'(?s)Reacted to ["“].{0,80}["”] with \S{1,16}|Removed a \S{1,16} reaction from ["“].{0,80}["”]'
)
_REPLY = re.compile(r'(?s)Replying to ["“].{0,80}?["”]:?[ \t]*(?:\n|$)')


def _people(heading: str) -> tuple[str, str | None]:
    """The speaker and, for a private message, the one it was sent to."""
    for pattern in _TO:
        if match := pattern.search(heading):
            to, private = _PRIVATE.subn("", heading[match.end() :].strip())
            return heading[: match.start()].strip(), to.strip() if private else None
    return heading.strip(), None


def _read(source: Source) -> Iterator[Item]:
    clock = Clock(source, lambda: (block[0]["time"] or "" for _, block in blocks(source, _OPENING)))

    def convert(line: int, block: Block) -> Record | None:
        opening, below = block
        if opening["offset"]:
            name, to, first = opening["name"].strip(), None, opening["text"]
            hours, minutes, seconds = map(int, opening["offset"].split(":"))
            time = clock.offset(hours * 3600 + minutes * 60 + seconds)
        elif heading := _HEADING.match(opening["rest"]):
            name, to = _people(heading[1] or heading[3] or heading[4])
            first = heading[2] or heading[5] or ""
            time = clock.read(opening["time"])
        else:
            raise RowError("speaker is missing")
        text = "\n".join(
            [first.rstrip(), *(part.removeprefix("\t").rstrip() for part in below)]
        ).strip()
        if reply := _REPLY.match(text):
            text = text[reply.end() :].strip()
        if not text or _REACTION.fullmatch(text):
            return None
        speaker = name or None
        return Record(
            text, speaker, speaker, source.room, time, to=to, time_assumed=clock.assumed, line=line
        )

    return each(blocks(source, _OPENING), convert)


def _recognizes(source: Source) -> bool:
    begins = any(map(_OPENING.match, source.head_lines[:3]))
    return begins and source.share(_OPENING) > 0.7 * source.share(re.compile(STAMP))


ZOOM = Format("zoom", "Zoom chat", _recognizes, _read)
