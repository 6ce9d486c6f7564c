"""What a room was like before a crowd came. Times are in seconds since 1970."""

from collections.abc import Hashable
from enum import Enum, auto
from typing import NamedTuple, Protocol

# Traffic is counted in periods of this length.
PERIOD = 300
# A room's usual traffic is that of these periods before the present one.
USUAL = range(-36, -3)
_NEW_FOR = 1800
# Whoever comes this soon after a room's first line may have been there all along.
_FOUNDING = 600


class Standing(Enum):
    NEW = auto()
    REGULAR = auto()
    # The room, the space or the import has only just begun.
    UNKNOWN = auto()


class Arrival(NamedTuple):
    # When the speaker first joined the room or spoke in it, and when anyone first did.
    time: float
    room_opened: float

    def standing(self, at: float) -> Standing:
        if self.time < self.room_opened + _FOUNDING:
            return Standing.UNKNOWN if at < self.time + _FOUNDING else Standing.REGULAR
        return Standing.NEW if at < self.time + _NEW_FOR else Standing.REGULAR


class History(Protocol):
    def arrival(self, room: Hashable, speaker: Hashable) -> Arrival: ...

    def voices(self, room: Hashable, period: int) -> int:
        """How many people spoke in a room."""

    def newcomers(self, room: Hashable, period: int) -> int:
        """How many of those had not been there before the previous period."""

    def crowd(self, subject: Hashable, period: int) -> int:
        """How many people had a line with this subject."""


def usual_crowd(history: History, subject: Hashable, at: float, opened: float) -> float:
    """The upper quartile: a rough room has bad spells, and one raid must not excuse the next."""
    periods = [int(at // PERIOD) + each for each in USUAL]
    sizes = sorted(history.crowd(subject, each) for each in periods if each >= opened // PERIOD)
    return sizes[3 * (len(sizes) - 1) // 4] if sizes else 0
