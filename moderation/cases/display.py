"""Lines with their flags, ready for a page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta

from moderation.cases.lines import Line
from moderation.cases.models import Flag
from moderation.transcripts.segments import Segment, segments
from scoring import Highlight

_PAUSE = timedelta(minutes=10)


@dataclass(frozen=True)
class ShownLine:
    line: Line
    flag: Flag | None
    segments: Sequence[Segment]
    # Whether to print the date and time above it.
    after_pause: bool


@dataclass(frozen=True)
class ShownHighlight:
    id: str
    highlight: Highlight
    segments: Sequence[Segment]


def show_lines(lines: Sequence[Line], flags: Sequence[Flag], *, mask: bool) -> list[ShownLine]:
    by_line = {flag.fingerprint: flag for flag in flags}
    return [
        ShownLine(
            line,
            flag := by_line.get(line.fingerprint),
            segments(line.text, flag.highlights if flag else (), mask=mask),
            after_pause=index == 0 or line.time - lines[index - 1].time > _PAUSE,
        )
        for index, line in enumerate(lines)
    ]


def show_highlights(shown: ShownLine) -> Iterator[ShownHighlight]:
    """The words of each highlight, masked as they are in the line."""
    if shown.flag:
        for each in shown.flag.highlights:
            parts = [segment for segment in shown.segments if each in segment.highlights]
            yield ShownHighlight(shown.flag.highlight_id(each), each, parts)
