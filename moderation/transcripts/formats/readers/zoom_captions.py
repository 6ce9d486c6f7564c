"""Zoom's captions, as saved during a meeting: a name and a time of day above each."""

import re
from collections.abc import Iterator

from moderation.transcripts.formats.logs import Block, blocks, preamble
from moderation.transcripts.formats.records import Item, Record
from moderation.transcripts.formats.source import Format, Source, each
from moderation.transcripts.formats.speech import Cue, Recording

_OPENING = re.compile(r"\[(?P<name>.{1,200})\]\s(?P<time>\d\d?:\d\d:\d\d)\s*$")
# The file does not say when a caption ended, which tells a cut sentence from a pause.
_SECONDS_A_WORD = 0.5


def _read(source: Source) -> Iterator[Item]:
    recording = Recording(source)

    def convert(line: int, block: Block) -> Record | None:
        opening, below = block
        if not (text := "\n".join(map(str.strip, below)).strip()):
            return None
        time = recording.clock.read(opening["time"])
        start = time.timestamp() if time else 0
        end = start + _SECONDS_A_WORD * len(text.split())
        return recording.record(Cue(line, start, end, text, opening["name"].strip() or None), time)

    yield from preamble(source, _OPENING)
    yield from each(blocks(source, _OPENING), convert)


ZOOM_CAPTIONS = Format(
    "zoom-captions",
    "Zoom saved captions",
    lambda source: any(map(_OPENING.match, source.head_lines[:3])) and source.share(_OPENING) > 0.2,
    _read,
)
