"""Dates and times as exporters and spreadsheets spell them. Errors never quote the value."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

DATE_ORDERS = ("DMY", "MDY", "YMD")
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
NUMBER = re.compile(r"-?\d{1,20}(?:[.,]\d{1,20})?(?:[eE]\+?\d\d?)?")

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?", re.IGNORECASE)
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d(?:$|[Tt ]\d\d:)|\d{8}T")
# Words that stand for AM or PM, each with the hour from which its twelve hours run.
_PERIODS = {
    word: hour
    for hour, words in {
        0: "vorm.|morgens|vormittags|da madrugada|da manhã|in the morning|π.μ.|öö|ص"
        "|上午|凌晨|清晨|早上|午前|오전",
        6: "中午",
        12: "nachm.|mittags|nachmittags|abends|da tarde|in the afternoon|in the evening|μ.μ.|ös|م"
        "|下午|傍晚|午後|오후",
        18: "nachts|da noite|at night|晚上",
    }.items()
    for word in words.split("|")
}
PERIOD = "|".join(re.escape(word) for word in _PERIODS)
_CLOCK = re.compile(
    rf"(?:(?P<before>{PERIOD}) ?)?"
    r"(?<![\d:])(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,](?P<part>\d{1,9}))?)?"
    rf"(?: ?(?P<after>[ap]\.? ?m\b\.?|{PERIOD}))?"
    r"(?: ?(?P<zone>(?:UTC|GMT)?[+-]\d\d?:?(?:\d\d)?|(?-i:[A-Z]{1,5}\b)))?",
    re.IGNORECASE,
)
# 21.10.05, 21h10, and Canadian French's 21 h 10 min 05 s.
_DOTTED_CLOCK = re.compile(
    r"(?<=[ T])(\d\d?)(?:[.h]| h )(\d\d)(?:(?:\.| min )(\d\d)(?: s)?)?(?=(?: ?[apAP][. mM]+)?$)"
)
# Thailand's calendar counts this many years ahead.
_BUDDHIST_ERA = 543
# Only abbreviations with one common meaning: CST, IST and BST each have several.
_ZONE_HOURS = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
    "JST": 9,
    "EST": -5,
    "EDT": -4,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
}
# How months begin in English, French, German, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    ("jan", "ene", "gen"),
    ("feb", "fév", "fev"),
    ("mar", "mär", "mrz", "mrt", "maa"),
    ("apr", "avr", "abr"),
    ("may", "mai", "mag", "mei"),
    ("jun", "juin", "giu"),
    ("jul", "juil", "lug"),
    ("aug", "aoû", "ago"),
    ("sep", "set"),
    ("oct", "okt", "out", "ott"),
    ("nov",),
    ("dec", "déc", "dez", "dic"),
)


class Stamp(NamedTuple):
    """A written time, taken apart. Any part may be missing."""

    day: str
    clock: timedelta | None
    zone: str | None


def parse_time(value: object) -> datetime:
    """Read ISO 8601 or an epoch number as an instant in UTC. No zone means UTC."""
    if isinstance(value, str):
        value = value.strip()
        if not NUMBER.fullmatch(value):
            moment = parse_iso(value)
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
        value = float(value.replace(",", "."))
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("not an ISO 8601 time or an epoch number")
    return from_epoch(value)


def parse_iso(text: str) -> datetime:
    try:
        if _ISO_DAY.match(text) and "1900" <= text[:4] < "3000":
            return datetime.fromisoformat(text.upper())
    except ValueError:
        pass
    raise ValueError("not an ISO 8601 time")


def from_epoch(number: float) -> datetime:
    """The unit follows from the size: seconds, or milli-, micro- or nanoseconds."""
    for per_second in (1, 10**3, 10**6, 10**9):
        if 0 <= number < 3e10 * per_second:
            return EPOCH + timedelta(seconds=number / per_second)
    raise ValueError("not an epoch time")


@lru_cache(maxsize=64)
def parse_zone(name: str) -> tzinfo:
    if name.upper() in _ZONE_HOURS and name.upper() not in ("CET", "EET"):
        return timezone(timedelta(hours=_ZONE_HOURS[name.upper()]))
    if match := _OFFSET.fullmatch(name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (ValueError, LookupError, OSError):
        raise ValueError("not a known time zone") from None


def split_stamp(text: str) -> Stamp:
    if len(text) > 80:
        raise ValueError("too long for a time")
    text = " ".join(text.replace("\u200e", "").replace("\u200f", "").split())
    if ":" not in text:
        text = _DOTTED_CLOCK.sub(lambda m: f"{m[1]}:{m[2]}:{m[3] or '00'}", text)
    if not (match := _CLOCK.search(text)):
        return Stamp(text, None, None)
    hour, minute, second = int(match["h"]), int(match["m"]), int(match["s"] or 0)
    if (half := match["before"] or match["after"]) and hour <= 12:
        first = _PERIODS.get(half.lower(), 12 * (half[0] in "pP"))
        hour = (first + (hour - first) % 12) % 24
    if hour > 24 or minute > 59 or second > 60:
        raise ValueError("not a time of day")
    clock = timedelta(seconds=hour * 3600 + minute * 60 + second + float(f"0.{match['part'] or 0}"))
    day = f"{text[: match.start()]} {text[match.end() :]}".strip(" ,[]")
    return Stamp(day, clock, match["zone"])


@lru_cache(maxsize=1024)
def readings(text: str) -> dict[str, date]:
    """Every date that the text could mean, by order. The key is blank if no order is needed."""
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1 and len(digits := numbers[0]) == 8:
        numbers = [digits[:4], digits[4:6], digits[6:]]
    candidates = {}
    if len(numbers) == 2 and (month := _month(text)):
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        candidates[""] = (year, month, day)
    elif len(numbers) == 3:
        a, b, c = numbers
        if len(a) == 4:
            candidates[""] = (a, b, c)
        else:
            candidates = {"DMY": (c, b, a), "MDY": (c, a, b), "YMD": (a, b, c)}
    return {order: found for order, parts in candidates.items() if (found := _date(*parts))}


def _month(text: str) -> str | None:
    # From the right, since a weekday comes first and `mardi` begins as March does.
    for word in reversed(re.findall(r"[^\W\d]+", text.lower())):
        for number, beginnings in enumerate(_MONTHS, 1):
            if word.startswith(beginnings):
                return str(number)
    return None


def _date(year: str, month: str, day: str) -> date | None:
    full = int(year)
    if len(year) == 2:
        full += 2000 if full < 70 else 1900
    elif 2500 <= full < 2700:
        full -= _BUDDHIST_ERA
    try:
        return date(full, int(month), int(day)) if 1900 <= full < 3000 else None
    except (ValueError, OverflowError):
        return None
