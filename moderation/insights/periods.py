"""A run of whole days in someone's time zone."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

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
    def start(self) -> datetime:
        return datetime.combine(self.since, time.min, self.zone)

    @property
    def end(self) -> datetime:
        """The first instant after it."""
        return datetime.combine(self.until + timedelta(1), time.min, self.zone)

    @property
    def days(self) -> list[date]:
        return [self.since + timedelta(n) for n in range((self.until - self.since).days + 1)]

    @property
    def step(self) -> str:
        """What one column of a chart covers."""
        days = (self.until - self.since).days
        return "day" if days < 100 else "week" if days < 550 else "month"

    def step_of(self, day: date) -> date:
        """The first day of this day's column. A week or a month may be cut short at either end."""
        back = {"day": 0, "week": day.weekday(), "month": day.day - 1}[self.step]
        return max(self.since, day - timedelta(back))
