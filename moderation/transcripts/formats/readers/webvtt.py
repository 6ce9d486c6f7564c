"""WebVTT, by the W3C's parsing rules, as Teams, Zoom and YouTube write it."""

import re
from collections.abc import Iterator
from itertools import groupby

from moderation.transcripts.formats.logs import blocks
from moderation.transcripts.formats.records import UNKNOWN, Skipped
from moderation.transcripts.formats.source import Format, Source
from moderation.transcripts.formats.speech import Cue, read_captions

_TIME = r"(?:(\d{1,5}):)?([0-5]\d):([0-5]\d)\.(\d{3})(?!\d)"
_TIMING = re.compile(rf"[ \t\f]*{_TIME}[ \t\f]*-->[ \t\f]*{_TIME}", re.ASCII)
# Older Teams files drop leading zeros, and converted SubRip may keep its commas.
_SLOPPY_TIME = r"(\d\d?):([0-5]?\d):([0-5]?\d)[.,](\d{1,3})"
_SLOPPY = re.compile(rf"{_SLOPPY_TIME} --> {_SLOPPY_TIME}\s*$")
_ARROW = re.compile(r"(?!WEBVTT|NOTE\b).*-->.*")
_NOT_A_CUE = re.compile(r"(?:NOTE|STYLE|REGION|WEBVTT)\b")
_IDENTIFIER = re.compile(r"\d+|[0-9a-f-]{36}\S*")


def _seconds(hours: str | None, minutes: str, seconds: str, thousandths: str) -> float:
    return int(hours or 0) * 3600 + int(minutes) * 60 + int(seconds) + int(thousandths) / 1000


def _cues(source: Source) -> Iterator[Cue | Skipped]:
    arrows = [line for line in source.head_lines if _ARROW.match(line)]
    sloppy = all(map(_SLOPPY.match, arrows)) and not all(map(_TIMING.match, arrows))
    strays: list[Skipped] = []
    for line, (arrow, below) in blocks(source, _ARROW):
        # The line just above a timing is that cue's identifier.
        yield from (stray for stray in strays if stray.line != line - 1)
        strays = list(_strays(line + 1, below))
        if not (timing := (_SLOPPY if sloppy else _TIMING).match(arrow[0])):
            yield Skipped(line, "the cue's timing is not valid")
            continue
        times = timing.groups()
        text = below[: below.index("")] if "" in below else below
        # An editor may leave a space on the blank line, above the next cue's identifier.
        if len(text) > 2 and text[-2].isspace() and _IDENTIFIER.fullmatch(text[-1].strip()):
            text = text[:-2]
        yield Cue(line, _seconds(*times[:4]), _seconds(*times[4:]), "\n".join(text))
    yield from strays


def _strays(first: int, below: list[str]) -> Iterator[Skipped]:
    """Text that a blank line cut off from its cue."""
    paragraphs = groupby(enumerate(below, first), key=lambda pair: bool(pair[1]))
    for is_text, lines in paragraphs:
        number, content = next(lines)
        if is_text and number > first and content.strip() and not _NOT_A_CUE.match(content):
            yield Skipped(number, UNKNOWN)


WEBVTT = Format(
    "webvtt",
    "WebVTT",
    lambda source: bool(re.match(r"\s*WEBVTT(?:\s|$)", source.head)),
    lambda source: read_captions(source, lambda: _cues(source)),
)
