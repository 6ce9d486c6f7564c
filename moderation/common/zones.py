"""Time zones as people name them."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

_OFFSET = re.compile(r"(?:utc|gmt)?\s*([+\u2212-])\s*(\d\d?)(?::?([0-5]\d))?")


def parse(typed: str) -> tzinfo:
    """Reads `Australia/Sydney`, `new york` and `UTC+5:30`."""
    name = typed.strip().lower()
    if (offset := _OFFSET.fullmatch(name)) and int(offset[2]) <= 14:
        length = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(length if offset[1] == "+" else -length)
    if key := _keys().get(name.replace(" ", "_")):
        return ZoneInfo(key)
    raise ValueError("Give a zone such as Europe/Paris, its city, or an offset such as UTC+2.")


@cache
def _keys() -> dict[str, str]:
    keys = sorted(available_timezones())
    return {key.rpartition("/")[2].lower(): key for key in keys} | {k.lower(): k for k in keys}
