"""When the demo's messages are sent: mostly in the evening, and more at the weekend."""

from bisect import bisect
from datetime import datetime, timedelta
from itertools import accumulate

_BY_HOUR = (5, 3, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 4, 4, 4, 5, 7, 10, 14, 19, 23, 22, 16, 9)
_BY_WEEKDAY = (4, 4, 5, 5, 8, 9, 7)


def moment(start: datetime, share: float) -> datetime:
    """The time by which `share`, from 0 up to 1, of the week's talk has been said."""
    hours = [start + timedelta(hours=n) for n in range(7 * 24)]
    weights = [_BY_HOUR[hour.hour] * _BY_WEEKDAY[hour.weekday()] for hour in hours]
    totals = list(accumulate(weights))
    index = bisect(totals, said := share * totals[-1])
    return hours[index] + timedelta(hours=1 - (totals[index] - said) / weights[index])
