"""SubRip, which has no specification: numbers, fractions and blank lines may all be missing."""

import re
from collections.abc import Iterator

from moderation.transcripts.formats.logs import blocks, preamble
from moderation.transcripts.formats.records import Skipped
from moderation.transcripts.formats.source import Format, Source
from moderation.transcripts.formats.speech import Cue, read_captions

_TIME = r"(?:(\d{1,4}):)?(\d\d?):(\d\d?)(?:[.,:](\d{1,9}))?"
_TIMING = re.compile(rf"\s*{_TIME}\s*--?>\s*{_TIME}")
# Looser, so that a cue with a bad time is reported and not read as the text of the one before.
_ARROW = re.compile(r"\s*\S{1,3}:\S{1,15} {0,9}--?>.*")


def _seconds(hours: str | None, minutes: str, seconds: str, fraction: str | None) -> float:
    return int(hours or 0) * 3600 + int(minutes) * 60 + float(f"{seconds}.{fraction or 0}")


def _cues(source: Source) -> Iterator[Cue | Skipped]:
    # Each cue waits for the next, since only then is a number below its text not speech.
    waiting: tuple[int, list[str], re.Match[str]] | None = None
    yield from preamble(source, _ARROW)
    for line, (arrow, below) in blocks(source, _ARROW):
        if waiting:
            yield _cue(*waiting, last=False)
        waiting = line, below, arrow
    if waiting:
        yield _cue(*waiting, last=True)


def _cue(line: int, below: list[str], arrow: re.Match[str], *, last: bool) -> Cue | Skipped:
    if not (timing := _TIMING.match(arrow[0])):
        return Skipped(line, "the cue's timing is not valid")
    text = [part.strip() for part in below if part.strip()]
    apart = len(below) > 1 and not below[0].strip() and bool(below[-1].strip())
    if not last and text and text[-1].isdecimal() and (len(text) > 1 or apart):
        text.pop()
    times = timing.groups()
    return Cue(line, _seconds(*times[:4]), _seconds(*times[4:]), "\n".join(text))


SRT = Format(
    "srt",
    "SubRip (SRT)",
    lambda source: any(map(_TIMING.match, source.head_lines[:5])),
    lambda source: read_captions(source, lambda: _cues(source)),
)
