"""What can be done to a speaker, and for how long."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from django.db import models

MAX_HOURS = 10 * 365 * 24
_WRITTEN = re.compile(r"([a-z]+)(?:\s+(?:for\s+)?(\d{1,6})\s*(h|d|w)(?:(?:our|ay|eek)s?)?)?")
_HOURS = {"h": 1, "d": 24, "w": 7 * 24}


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
    hours: int | None = None

    def __post_init__(self) -> None:
        if (self.kind in (Kind.MUTE, Kind.SUSPEND)) != (self.hours is not None):
            raise ValueError("A mute or a suspension needs a length, and nothing else takes one.")
        if self.hours is not None and not 0 < self.hours <= MAX_HOURS:
            raise ValueError("A length is from one hour to ten years.")

    @classmethod
    def parse(cls, text: str) -> "Measure":
        """Reads `warn`, `mute 12h` and `Suspend for 7 days`."""
        written = _WRITTEN.fullmatch(text.strip().lower())
        if not written or written[1] not in Kind.values:
            raise ValueError("Write warn, mute 12h, suspend 7d, ban or the like.")
        kind, count, unit = written.groups()
        return cls(Kind(kind), int(count) * _HOURS[unit] if count else None)

    @property
    def code(self) -> str:
        return f"{self.kind} {self.hours}h" if self.hours else self.kind.value

    @property
    def hardness(self) -> tuple[int, int]:
        return list(Kind).index(self.kind), self.hours or 0

    def within(self, cap: "Measure | None") -> "Measure":
        """No harder in kind than `cap`, and no longer, since a mute can outlast a suspension."""
        if cap is None:
            return self
        kind = min(self, cap, key=lambda each: each.hardness).kind
        hours = min(filter(None, (self.hours, cap.hours)), default=None)
        return Measure(kind, hours if kind in (Kind.MUTE, Kind.SUSPEND) else None)

    def __bool__(self) -> bool:
        return self.kind != Kind.NONE

    def __str__(self) -> str:
        if not self.hours:
            return str(self.kind.label)
        count, unit = (self.hours, "hour") if self.hours % 24 else (self.hours // 24, "day")
        return f"{self.kind.label} for {count} {unit}{'s' * (count != 1)}"


NOTHING = Measure(Kind.NONE)
_USUAL = ("none", "warn", "mute 1h", "mute 1d", "suspend 1d", "suspend 7d", "suspend 30d", "ban")


def default_ladder() -> list[str]:
    return ["warn", "mute 24h", "suspend 168h", "ban"]


def offered(steps: Iterable[Measure], cap: Measure | None = None) -> list[Measure]:
    """The usual measures and a ladder's own, from the mildest."""
    allowed = {each.within(cap) for each in (*map(Measure.parse, _USUAL), *steps)}
    return sorted(allowed, key=lambda measure: measure.hardness)
