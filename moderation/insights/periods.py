"""A run of whole days in someone's time zone."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import filterfalse

from django.core.exceptions import ValidationError
from django.utils import timezone

USUAL_DAYS = 30
LONGEST = timedelta(days=3653)
EARLIEST, LATEST = date(1970, 1, 1), date(2099, 12, 31)


@dataclass(frozen=True)
class Period:
    # Both are included.
    since: date
    until: date
    zone: tzinfo

    @classmethod
    def asked(cls, since: date | None, until: date | None, zone: tzinfo) -> "Period":
        """With no last day it ends today, and with no first day it is a month long."""
        for name, day in (("since", since), ("until", until)):
            if day and not EARLIEST <= day <= LATEST:
                raise ValidationError({name: f"Give a day from {EARLIEST.year} to {LATEST.year}."})
        until = until or timezone.localdate(timezone=zone)
        since = since or max(EARLIEST, until - timedelta(USUAL_DAYS - 1))
        if since > until:
            raise ValidationError({"since": "The first day must not be after the last."})
        if until - since > LONGEST:
            raise ValidationError({"since": "Choose ten years or less."})
        return cls(since, until, zone)

    @property
    def previous(self) -> "Period":
        """As many days, just before it."""
        length = self.until - self.since + timedelta(1)
        return Period(self.since - length, self.until - length, self.zone)

    def start_of(self, day: date) -> datetime:
        return datetime.combine(day, time.min, self.zone)

    @property
    def start(self) -> datetime:
        return self.start_of(self.since)

    @property
    def end(self) -> datetime:
        """The first instant after it."""
        return self.start_of(self.until + timedelta(1))

    @property
    def step(self) -> str:
        """What one column of a chart covers."""
        days = (self.until - self.since).days
        return "day" if days < 100 else "week" if days < 550 else "month"

    @property
    def firsts(self) -> list[date]:
        """Each column's first day. The weeks or months at either end may be cut short."""
        later = (self.since + timedelta(n + 1) for n in range((self.until - self.since).days))
        into: dict[str, Callable[[date], int]] = {
            "day": lambda _: 0,
            "week": date.weekday,
            "month": lambda day: day.day - 1,
        }
        return [self.since, *filterfalse(into[self.step], later)]
