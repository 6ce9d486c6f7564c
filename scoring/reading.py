"""What the scorer makes of one message, before it looks at the conversation."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from scoring.messages import Category, Highlight
from scoring.rules.base import Aim


@dataclass(frozen=True, slots=True)
class Reading:
    categories: Mapping[Category, float] = field(default_factory=dict)
    highlights: tuple[Highlight, ...] = ()
    # Only a notable line can be flagged, or bear on another line's score.
    notable: bool = False
    supported: bool = True
    protest: bool = False
    aim: Aim = Aim.NOBODY
    # The first speaker that the text names, without the @.
    mentioned: str | None = None
    # Whether it ends as a question, or holds quotation marks.
    questioning: bool = False
    # Whether a guard excused something, and no rule found anything else but swearing.
    excused: bool = False
    # The plain words that a model may read: what guards excuse and the policy allows is left out.
    normalized: str = ""
    # Where each space-parted word of `normalized` stands in the message's text.
    offsets: tuple[tuple[int, int], ...] = ()
    # The shipped model's probabilities in `Category` order, or none if it was not asked.
    model: tuple[float, ...] = ()

    def locate(self, start: int, end: int) -> tuple[int, int]:
        """Maps a span of `normalized` to the message's text."""
        first = self.normalized.count(" ", 0, start)
        last = self.normalized.count(" ", 0, end - 1)
        return self.offsets[first][0], self.offsets[last][1]
