"""A text cut up for a page: plain runs, highlights, pseudonyms and masked slurs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from moderation.common.text import printable
from moderation.transcripts.pseudonyms.names import PATTERN
from scoring import Highlight, masked_spans


@dataclass(frozen=True)
class Segment:
    text: str
    highlights: Sequence[Highlight]
    masked: bool
    name: bool


def segments(text: str, highlights: Sequence[Highlight], *, mask: bool) -> list[Segment]:
    """Joined, the segments are the text. Spans may overlap in any way."""
    slurs = list(masked_spans(text)) if mask else []
    names = [match.span() for match in PATTERN.finditer(text)]
    spans = [*slurs, *names, *((each.start, each.end) for each in highlights)]
    cuts = sorted({0, len(text), *(min(edge, len(text)) for span in spans for edge in span)})
    return [
        Segment(
            printable(text[start:end]),
            [each for each in highlights if each.start <= start < each.end],
            masked=any(low <= start < high for low, high in slurs),
            name=any(low <= start < high for low, high in names),
        )
        for start, end in pairwise(cuts)
    ]
