"""A text cut up for a page: plain runs, highlights, quotations, pseudonyms and masked slurs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from moderation.common.text import printable
from moderation.transcripts.formats.records import Span
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.transcripts.pseudonyms.redaction import Redacted
from scoring import Highlight, masked_spans


@dataclass(frozen=True)
class Segment:
    text: str
    highlights: Sequence[Highlight]
    masked: bool
    name: bool
    quoted: bool


def segments(
    shown: str | Redacted,
    highlights: Sequence[Highlight],
    *,
    mask: bool,
    quoted: Sequence[Span] = (),
) -> list[Segment]:
    """Joined, the segments are the text. Spans may overlap in any way.

    For a text whose names were replaced again, the spans given are those of the stored text.
    """
    shown = Redacted(shown) if isinstance(shown, str) else shown
    text, places = shown.text, [(each, *shown.span(each.start, each.end)) for each in highlights]
    slurs = list(masked_spans(text)) if mask else []
    names = [match.span() for match in PATTERN.finditer(text)]
    quotations = [shown.span(*each) for each in quoted]
    spans = [*slurs, *names, *quotations, *((low, high) for _, low, high in places)]
    cuts = sorted({0, len(text), *(min(edge, len(text)) for span in spans for edge in span)})
    return [
        Segment(
            printable(text[start:end]),
            [each for each, low, high in places if low <= start < high],
            masked=any(low <= start < high for low, high in slurs),
            name=any(low <= start < high for low, high in names),
            quoted=any(low <= start < high for low, high in quotations),
        )
        for start, end in pairwise(cuts)
    ]
