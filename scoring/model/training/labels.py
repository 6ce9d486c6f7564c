"""What a training text teaches. A label that is absent is masked, never taken for zero."""

from collections.abc import Mapping
from dataclasses import dataclass

from scoring.messages import Category
from scoring.model import words
from scoring.model_outputs import SHIPPED_OUTPUTS

# Some sources say only that a text is abusive. That trains the strongest category but profanity.
ABUSIVE = "abusive"
CATEGORIES = tuple(map(str, SHIPPED_OUTPUTS))
HARMS = tuple(category for category in CATEGORIES if category != Category.PROFANITY)
TARGETS = (*CATEGORIES, ABUSIVE)
BENIGN: Mapping[str, float] = dict.fromkeys(HARMS, 0.0)


@dataclass(frozen=True, slots=True)
class Example:
    text: str
    labels: Mapping[str, float]
    # For each word, the share of annotators who marked it as abusive, where they were asked.
    marks: tuple[float, ...] = ()


def folded(text: str) -> list[str]:
    return [words.fold(word) for word in words.split(text)]
