"""What the scorer makes of one message, before it looks at the conversation."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from scoring.languages import UNKNOWN
from scoring.messages import Aim, Category, Highlight, Score

# Swearing at nobody ranks above clean talk, and well below an attack.
_PROFANITY_SHARE = 0.5


@dataclass(frozen=True, slots=True)
class Reading:
    categories: Mapping[str, float] = field(default_factory=dict)
    highlights: tuple[Highlight, ...] = ()
    # Only a notable line can be flagged, or bear on another line's score.
    notable: bool = False
    # The code of the language that it is in, if it has words.
    language: str = ""
    protest: bool = False
    aim: Aim = Aim.NOBODY
    # The first speaker that the text names, without the @.
    mentioned: str | None = None
    # The words that its attacks rest on, and whether it asks or quotes: the signs of an echo.
    harsh: frozenset[str] = frozenset()
    questioning: bool = False
    # Whether it says that it cannot believe what it heard: "are you serious".
    shocked: bool = False
    # Whether it joins in, with "yeah" or "and your", and so is no echo.
    assents: bool = False
    # Whether its only attack is an order to be quiet or go away, as a victim might give.
    rebuff: bool = False
    # Whether a guard excused something, and no rule found anything else but swearing.
    excused: bool = False
    # The plain words that a model may read: what guards excuse and the policy allows is left out.
    normalized: str = ""
    # Where each space-parted word of `normalized` stands in the message's text.
    offsets: tuple[tuple[int, int], ...] = ()
    # The same words as they were written, with their accents and punctuation.
    readable: str = ""
    # The shipped model's probabilities in the order of its outputs, or none if it was not asked.
    model: tuple[float, ...] = ()
    # The steps of grooming and the signs of youth that the model finds in it, if any.
    signs: Mapping[str, float] = field(default_factory=dict)
    # Set with a community model's opinion: the share that runs and protests keep of their say.
    sway: float | None = None

    @property
    def supported(self) -> bool:
        return self.language != UNKNOWN

    def locate(self, start: int, end: int) -> tuple[int, int]:
        """Maps a span of `normalized` to the message's text."""
        first = self.normalized.count(" ", 0, start)
        last = self.normalized.count(" ", 0, end - 1)
        return self.offsets[first][0], self.offsets[last][1]

    def unflagged(self) -> Score:
        """Its score where the conversation has nothing to add."""
        return Score(
            self.overall(self.categories),
            self.categories,
            highlights=self.highlights,
            language=self.language,
            supported=self.supported,
        )

    def overall(self, categories: Mapping[str, float]) -> float:
        """One score for ranking. A community model's opinion already allows for swearing."""
        share = _PROFANITY_SHARE if self.sway is None else 0.0
        return max(
            [
                share * score if category == Category.PROFANITY else score
                for category, score in categories.items()
            ],
            default=0.0,
        )
