"""What a training text teaches. A label that is absent is masked, never taken for zero."""

from collections.abc import Mapping
from dataclasses import dataclass

from scoring.messages import Category
from scoring.model import words

# Some sources say only that a text is abusive. That trains the strongest category but profanity.
ABUSIVE = "abusive"
HARMS = tuple(category.value for category in Category if category is not Category.PROFANITY)
TARGETS = (*(category.value for category in Category), ABUSIVE)
BENIGN: Mapping[str, float] = dict.fromkeys(HARMS, 0.0)


@dataclass(frozen=True, slots=True)
class Example:
    text: str
    labels: Mapping[str, float]
    # For each word, the share of annotators who marked it as abusive, where they were asked.
    marks: tuple[float, ...] = ()


def folded(text: str) -> list[str]:
    return [words.fold(word) for word in words.split(text)]
