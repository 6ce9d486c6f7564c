"""What is learned from."""

from dataclasses import dataclass
from math import inf

from scoring.messages import Message

# The fewest labels that a community model is learned from.
LEAST_LABELS = 30
LEAST_OF_A_CLASS = 5

# A line's respondents, and the mean shift in their talk. See context.py.
Context = tuple[float, float]


class LearningError(ValueError):
    """The examples cannot be learned from. The message says what they lack."""


@dataclass(frozen=True, slots=True)
class Example:
    """A message with no label is context. `weight` is how many messages it stands for."""

    message: Message
    label: bool | None
    weight: float = 1.0
    context: Context | None = None

    def __post_init__(self) -> None:
        if not 0 < self.weight < inf:
            raise LearningError("An example's weight must be a number above 0.")
