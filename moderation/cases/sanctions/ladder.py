"""What can be done to a speaker, and for how long."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from django.db import models

MAX_MINUTES = 10 * 365 * 24 * 60
_WRITTEN = re.compile(
    r"([a-z]+)(?:\s+(?:for\s+)?(\d{1,7})\s*([mhdw]|(?:min|minute|hour|day|week)s?))?"
)
_MINUTES = {"m": 1, "h": 60, "d": 24 * 60, "w": 7 * 24 * 60}


class Kind(models.TextChoices):
    """From the mildest to the hardest."""

    NONE = "none", "No sanction"
    WARN = "warn"
    MUTE = "mute"
    SUSPEND = "suspend"
    BAN = "ban"


@dataclass(frozen=True)
class Measure:
    kind: Kind
    minutes: int | None = None

    def __post_init__(self) -> None:
        if (self.kind in (Kind.MUTE, Kind.SUSPEND)) != (self.minutes is not None):
            raise ValueError("A mute or a suspension needs a length, and nothing else takes one.")
        if self.minutes is not None and not 0 < self.minutes <= MAX_MINUTES:
            raise ValueError("A length is from one minute to ten years.")

    @classmethod
    def parse(cls, text: str) -> "Measure":
        """Reads `warn`, `mute 10m` and `Suspend for 7 days`."""
        written = _WRITTEN.fullmatch(text.strip().lower())
        if not written or written[1] not in Kind.values:
            raise ValueError("Write warn, mute 10m, mute 12h, suspend 7d, ban or the like.")
        kind, count, unit = written.groups()
        return cls(Kind(kind), int(count) * _MINUTES[unit[0]] if count else None)

    @property
    def hours(self) -> int | None:
        """Rounded up, since a program could take 0 for a sanction with no end."""
        return self.minutes and math.ceil(self.minutes / 60)

    @property
    def length(self) -> tuple[int, str] | None:
        """In the largest unit that gives a whole number."""
        if not self.minutes:
            return None
        unit = next(x for x in ("day", "hour", "minute") if not self.minutes % _MINUTES[x[0]])
        return self.minutes // _MINUTES[unit[0]], unit

    @property
    def code(self) -> str:
        if not self.minutes:
            return self.kind.value
        return f"{self.kind} {self.minutes}m" if self.minutes % 60 else f"{self.kind} {self.hours}h"

    @property
    def hardness(self) -> tuple[int, int]:
        return list(Kind).index(self.kind), self.minutes or 0

    def within(self, cap: "Measure | None") -> "Measure":
        """No harder in kind than `cap`, and no longer, since a mute can outlast a suspension."""
        if cap is None:
            return self
        kind = min(self, cap, key=lambda each: each.hardness).kind
        minutes = min(filter(None, (self.minutes, cap.minutes)), default=None)
        return Measure(kind, minutes if kind in (Kind.MUTE, Kind.SUSPEND) else None)

    def __bool__(self) -> bool:
        return self.kind != Kind.NONE

    def __str__(self) -> str:
        if not self.length:
            return str(self.kind.label)
        count, unit = self.length
        return f"{self.kind.label} for {count} {unit}{'s' * (count != 1)}"


NOTHING = Measure(Kind.NONE)
_USUAL = (
    *("none", "warn", "mute 1m", "mute 10m", "mute 1h", "mute 1d"),
    *("suspend 1d", "suspend 7d", "suspend 30d", "ban"),
)


def default_ladder() -> list[str]:
    return ["warn", "mute 24h", "suspend 168h", "ban"]


def offered(steps: Iterable[Measure], cap: Measure | None = None) -> list[Measure]:
    """The usual measures and a ladder's own, from the mildest."""
    allowed = {each.within(cap) for each in (*map(Measure.parse, _USUAL), *steps)}
    return sorted(allowed, key=lambda measure: measure.hardness)
