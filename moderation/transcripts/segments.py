"""A text cut up for a page: plain runs, highlights, quotations, pseudonyms and masked slurs."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from itertools import pairwise
from threading import Lock

from cachetools import LRUCache, cached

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
    slurs = _slurs_in(text) if mask else ()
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


def _digest(text: str) -> bytes:
    return sha256(text.encode("utf-8", "surrogatepass")).digest()


@cached(LRUCache(5000), key=_digest, lock=Lock())
def _slurs_in(text: str) -> tuple[Span, ...]:
    """A queue draws the same lines again and again. The cache holds none of their words."""
    return tuple(masked_spans(text))
