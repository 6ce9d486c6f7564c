"""Where a model learned from a community's decisions plugs in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol

from scoring.messages import Category, Highlight, Message

if TYPE_CHECKING:
    from scoring.reading import Reading


@dataclass(frozen=True, slots=True)
class Opinion:
    """`probability` is on the scale of the thresholds. `spans` are of the message's own text."""

    probability: float
    spans: tuple[tuple[int, int], ...] = ()


class Community(Protocol):
    def opinions(
        self, messages: Sequence[Message], readings: Sequence["Reading"]
    ) -> Sequence[Opinion | None]:
        """One for each message, whatever else is in the batch. None leaves a reading as it is."""


def adopt(opinion: Opinion, reading: "Reading", rule: str) -> "Reading":
    """Makes the opinion the reading's score. It cannot raise what the guards excused."""
    harms = {
        category: score
        for category, score in reading.categories.items()
        if category is not Category.PROFANITY
    }
    top = max(harms.values(), default=0.0)
    score = min(max(opinion.probability, 0.0), top if reading.excused else 1.0)
    # Below a hint, the strongest category is noise.
    leading = max(harms, key=harms.__getitem__) if top >= 0.25 else Category.INSULT
    scale = min(1.0, score / top) if top else 1.0
    categories = {**reading.categories, **{each: value * scale for each, value in harms.items()}}
    categories[leading] = score
    highlights = reading.highlights
    if score > top:
        spans = opinion.spans or ((reading.offsets[0][0], reading.offsets[-1][1]),)
        added = (Highlight(start, end, leading, rule, score) for start, end in spans if start < end)
        highlights = tuple(sorted((*highlights, *added), key=lambda each: each.start))
    return replace(reading, categories=categories, highlights=highlights)
