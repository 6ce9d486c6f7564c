"""What a policy asks of a model that was learned from a community's decisions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from scoring.analysis.reading import Reading
from scoring.messages import Message

COMMUNITY = "model.community.learned"


@dataclass(frozen=True, slots=True)
class Opinion:
    """`probability` is on the scale of the thresholds. `spans` are of the message's own text."""

    probability: float
    spans: tuple[tuple[int, int], ...] = ()
    # The categories whose flags it may not take away.
    spared: frozenset[str] = frozenset()
    # The share that runs of jabs and protests keep of their say on the line.
    sway: float = 1.0


class Community(Protocol):
    def opinions(
        self, messages: Sequence[Message], readings: Sequence[Reading]
    ) -> Sequence[Opinion | None]:
        """One for each message, whatever else is in the batch. None leaves a reading as it is."""
