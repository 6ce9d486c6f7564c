"""Turns one file's partial times into instants, and says which defaults that took."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cached_property
from itertools import chain

from moderation.transcripts.formats.records import AmbiguousDates, FormatError, RowError
from moderation.transcripts.formats.source import Source
from moderation.transcripts.formats.times import (
    parse_iso,
    parse_time,
    parse_zone,
    readings,
    split_stamp,
)

# Fixed, so that a file gives the same times whenever it is read.
DEFAULT_DAY = date(2000, 1, 1)
DAY = timedelta(days=1)
# A clock that steps back by less than this was corrected, or left summer time.
SLACK = timedelta(minutes=65)

_NAMED_DAY = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_./]?)(\d\d)\2(\d\d)(?!\d)")
_MONTH_AND_DAY = re.compile(r"[^\W\d]{3,9}\.? \d\d?")
_TWELVE_HOUR = re.compile(r"(?:0?[1-9]|1[0-2]):[\d:]+")
_ZOOM_START = re.compile(r"GMT(\d{8})-(\d{6})")


class Clock:
    """`stamps` gives all of the file's times afresh, for what one alone cannot settle."""

    def __init__(
        self,
        source: Source,
        stamps: Callable[[], Iterable[str]] = tuple,
        *,
        may_lack_meridiem: bool = False,
    ) -> None:
        self._source = source
        self._options = options = source.options
        self._stamps = stamps
        self._start = parse_iso(options.start) if options.start else None
        self._zone = parse_zone(options.timezone) if options.timezone else None
        if self._start and not self._zone:
            self._zone = self._start.tzinfo
        self._last: datetime | None = None
        self._announced_zone: tzinfo | None = None
        self._may_lack_meridiem = may_lack_meridiem
        self._dial = DAY
        self._order = (options.date_order or "").upper()
        # 1 once the clock has gone back for winter, when an hour comes twice.
        self._fold = 0
        # Whether times now rest on the default day.
        self.assumed = False

    def instant(self, moment: datetime, zone: tzinfo | None = None) -> datetime:
        if moment.tzinfo is None:
            if not (zone := zone or self._announced_zone or self._zone):
                self._source.note("Times with no zone are read as UTC. --timezone changes that.")
            moment = moment.replace(tzinfo=zone or UTC)
        return moment.astimezone(UTC)

    def read(self, text: str, *, slack: timedelta = SLACK) -> datetime | None:
        """Any written time. An unreadable one costs its row, unless times are loose."""
        try:
            return self.instant(parse_iso(text))
        except ValueError:
            pass
        try:
            stamp = split_stamp(text)
            zone = self._written_zone(stamp.zone)
            if stamp.day:
                day = datetime.combine(self.day(stamp.day), time())
                return self.instant(day + (stamp.clock or timedelta()), zone)
            if stamp.clock is not None:
                return self.time_of_day(stamp.clock, zone, slack=slack)
        except FormatError:
            raise
        except RowError as error:
            return self.unreadable(str(error))
        except ValueError:
            pass
        return self.unreadable()

    def epoch(self, value: object) -> datetime | None:
        try:
            return parse_time(value)
        except ValueError:
            return self.unreadable()

    def unreadable(self, reason: str = "time is not a date or a time") -> datetime | None:
        if self._options.loose_times:
            return None
        raise RowError(reason)

    def day(self, text: str) -> date:
        if _MONTH_AND_DAY.fullmatch(text):
            return self._without_year(text)
        found = readings(text)
        if found and "" not in found and not self._order:
            self._order = self._choose_order(text)
        order = "" if "" in found or not found else self._order
        if order not in found:
            raise RowError(f"time is not a date{order and f' in the order {order}'}")
        return found[order]

    def begin_day(self, text: str, zone: tzinfo | None = None) -> None:
        """Take the date from a line that announces it. One that cannot be read changes nothing."""
        with suppress(ValueError):
            self._last = datetime.combine(self.day(split_stamp(text).day), time())
            self._announced_zone = zone
            self._may_lack_meridiem = self.assumed = False

    def time_of_day(
        self,
        clock: timedelta,
        zone: tzinfo | None = None,
        *,
        slack: timedelta = SLACK,
    ) -> datetime:
        """The next moment at which the clock shows this, so that a log runs on past midnight."""
        if self._last is None:
            moment = datetime.combine(self._first_day(), time()) + clock
        else:
            midnight = datetime.combine(self._last, time())
            if self._may_lack_meridiem and midnight + clock < self._last - slack:
                self._choose_dial()
            moment = midnight + clock % self._dial
            while moment < self._last - slack:
                moment += self._dial
            if self._last - moment > SLACK / 2:
                self._fold = 1
            elif moment.date() > self._last.date():
                self._fold = 0
        self._last = moment
        return self.instant(moment.replace(fold=self._fold), zone)

    def offset(self, seconds: object) -> datetime | None:
        """A time counted from the start of a recording."""
        if not isinstance(seconds, int | float) or not abs(seconds) < 1e9:
            return self.unreadable("start is not a number of seconds")
        return self._origin + timedelta(seconds=seconds)

    @cached_property
    def _origin(self) -> datetime:
        if self._start:
            return self.instant(self._start)
        if match := _ZOOM_START.search(self._source.name):
            with suppress(ValueError):
                return parse_iso(f"{match[1]}T{match[2]}Z")
        self._source.note("Times count from midnight. --start gives the moment they began.")
        return self.instant(datetime.combine(self._first_day(), time()))

    def _choose_dial(self) -> None:
        self._may_lack_meridiem = False
        if all(_TWELVE_HOUR.fullmatch(text) for text in self._stamps()):
            self._source.note("No hour is above 12, so the log is read as a 12-hour clock.")
            self._dial = DAY / 2

    def _without_year(self, text: str) -> date:
        """`Sep 28` is the first such day from the last that is known."""
        since = self._last.date() if self._last else self._first_day()
        for year in (since.year, since.year + 1):
            if (day := readings(f"{text} {year}").get("")) and day >= since - 30 * DAY:
                self._last = datetime.combine(day, time())
                return day
        raise RowError("time is not a date")

    def _first_day(self) -> date:
        names = reversed(_NAMED_DAY.findall(self._source.name))
        named = next(
            (day for y, _, m, d in names if (day := readings(f"{y}-{m}-{d}").get(""))), None
        )
        # One --start cannot be meant for each of a folder's daily logs.
        if self._start and not (named and self._source.bundle):
            return self._start.date()
        if named:
            self._source.note("The date is taken from the file's name.")
            return named
        self.assumed = True
        self._source.note(f"With no date in the file, {DEFAULT_DAY} is used. --start changes that.")
        return DEFAULT_DAY

    def _written_zone(self, name: str | None) -> tzinfo | None:
        try:
            return parse_zone(name) if name else None
        except ValueError:
            if self._zone or self._options.loose_times:
                return None
            raise RowError("time has an unclear zone; give --timezone") from None

    def _choose_order(self, first: str) -> str:
        """Decided once for the file, by the first date that can be read only one way."""
        dotted = matters = False
        for text in chain([first], self._stamps()):
            with suppress(ValueError):
                found = readings(day := split_stamp(text).day)
                if len(orders := found.keys() & {"DMY", "MDY"}) == 1:
                    return orders.pop()
                matters = matters or found.get("DMY") != found.get("MDY")
                dotted = dotted or bool(orders and re.search(r"\d\. ?\d\d?\.", day))
        if matters and (dotted or self._options.loose_times):
            self._source.note("Dates are read day first. --date-order changes that.")
        if dotted or self._options.loose_times or not matters:
            return "DMY"
        raise AmbiguousDates(
            "The dates are ambiguous: no day is above 12, so either the day or the month could "
            "come first. Give --date-order DMY or --date-order MDY."
        )
