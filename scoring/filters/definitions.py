"""What a policy says of filters, and what they make of a line."""

from dataclasses import dataclass
from enum import StrEnum

Span = tuple[int, int]
# The never-allow list, where filters are named by their categories.
NEVER_ALLOW = "never_allow"


class Action(StrEnum):
    ALLOW = "allow"
    MASK = "mask"
    BLOCK = "block"


@dataclass(frozen=True, slots=True)
class Filter:
    action: Action
    # Without one, the threshold at which its category flags.
    threshold: float | None = None


@dataclass(frozen=True, slots=True)
class Stop:
    """One filter's order about one line."""

    filter: str
    action: Action
    # The words that it objects to. Without any, it is the line as a whole.
    spans: tuple[Span, ...] = ()
