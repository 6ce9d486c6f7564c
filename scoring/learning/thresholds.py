"""What a category's decisions say about its threshold.

Decisions exist only for what was shown. Flags give precision. Recall needs the misses, which only
a random sample of unflagged messages can estimate, each standing for the many that were not drawn.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import ceil, inf

import numpy as np
from numpy.typing import NDArray

from scoring.learning.metrics import Interval, Z, effective_size, proportion, wilson

LEAST_DECISIONS = 20
LEAST_FOR_AUTOMATION = 50
_THRESHOLDS = tuple(step / 100 for step in range(5, 100))
# Below this many effective decisions, a threshold's precision is too loose to suggest it.
_LEAST_AT_A_POINT = 10


@dataclass(frozen=True, slots=True)
class Observation:
    """A flag, or a message of the random sample. With no label it counts only as workload."""

    score: float
    label: bool | None
    weight: float = 1.0
    sampled: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.weight < inf:
            raise ValueError("An observation's weight must be a number above 0.")


@dataclass(frozen=True, slots=True)
class Point:
    threshold: float
    decisions: int
    precision: Interval
    recall: Interval | None
    per_day: float | None


@dataclass(frozen=True, slots=True)
class Curve:
    """`misses` is how many abusive messages went unflagged, as the random sample has it."""

    points: tuple[Point, ...]
    decisions: int
    sampled: int
    misses: Interval | None


@dataclass(frozen=True, slots=True)
class TooFew:
    decisions: int
    needed: int


@dataclass(frozen=True, slots=True)
class Unreachable:
    nearest: Point


@dataclass(frozen=True, slots=True)
class Automation:
    """`needed` is how many more confirmations in a row would earn it."""

    earned: bool
    precision: Interval | None
    decisions: int
    needed: int


def curve(observations: Iterable[Observation], days: float | None = None) -> Curve | TooFew:
    """`days` is how long the observations took to gather."""
    table = _Table(list(observations))
    flags = int((table.decided & ~table.sampled).sum())
    if flags < LEAST_DECISIONS:
        return TooFew(flags, LEAST_DECISIONS)
    # Nothing is known of scores below the lowest that anyone judged.
    lowest = table.score[table.decided].min()
    points = (table.point(each, days) for each in _THRESHOLDS if each > lowest - 0.01)
    return Curve(
        points=tuple(filter(None, points)),
        decisions=int(table.decided.sum()),
        sampled=int(table.sample.sum()),
        misses=table.estimate(table.positive),
    )


def for_precision(
    observations: Iterable[Observation], goal: float, days: float | None = None
) -> Point | TooFew | Unreachable:
    """The threshold that catches the most while this share of its flags is right."""
    if not 0 < goal <= 1:
        raise ValueError("A precision is above 0 and at most 1.")
    points = _candidates(observations, days)
    if isinstance(points, TooFew):
        return points
    met = (point for point in points if point.precision.value >= goal)
    return next(met, None) or Unreachable(max(points, key=lambda point: point.precision.value))


def for_workload(
    observations: Iterable[Observation], per_day: float, days: float
) -> Point | TooFew | Unreachable:
    """The threshold that catches the most within this many cases a day."""
    if per_day <= 0 or days <= 0:
        raise ValueError("The cases a day and the days must both be above 0.")
    points = _candidates(observations, days)
    if isinstance(points, TooFew):
        return points
    met = (point for point in points if (point.per_day or 0) <= per_day)
    return next(met, None) or Unreachable(points[-1])


def automation(
    observations: Iterable[Observation], threshold: float, bar: float = 0.95
) -> Automation:
    """Earned once the lower 95% bound of precision above the threshold passes the bar."""
    if not 0 < bar < 1:
        raise ValueError("The bar is a precision between 0 and 1.")
    table = _Table(list(observations))
    above = table.decided & (table.score >= threshold)
    weights, decisions = table.weight[above], int(above.sum())
    hits, total, squares = weights @ table.positive[above], weights.sum(), weights @ weights

    def passes(more: int) -> bool:
        size = (total + more) ** 2 / (squares + more) if total + more else 0
        return (
            size >= LEAST_FOR_AUTOMATION and wilson((hits + more) / (total + more), size).low > bar
        )

    low, high = 0, ceil(Z * Z * bar / (1 - bar))
    while not passes(high):
        high *= 2
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if passes(middle) else (middle + 1, high)
    return Automation(low == 0, proportion(table.positive[above], weights), decisions, low)


def _candidates(observations: Iterable[Observation], days: float | None) -> list[Point] | TooFew:
    """Of thresholds that flag the same decided rows, only the highest has evidence behind it."""
    drawn = curve(observations, days)
    if isinstance(drawn, TooFew):
        return drawn
    distinct = {point.decisions: point for point in drawn.points}.values()
    points = [point for point in distinct if point.precision.sample >= _LEAST_AT_A_POINT]
    return points or TooFew(drawn.decisions, drawn.decisions + _LEAST_AT_A_POINT)


class _Table:
    def __init__(self, rows: Sequence[Observation]) -> None:
        self.score = np.array([row.score for row in rows], float)
        self.weight = np.array([row.weight for row in rows], float)
        self.positive = np.array([bool(row.label) for row in rows], bool)
        self.decided = np.array([row.label is not None for row in rows], bool)
        self.sampled = np.array([row.sampled for row in rows], bool)
        self.sample = self.sampled & self.decided
        # Flags that nobody has decided yet are taken to be like those that were.
        judged = self.weight[~self.sampled & self.decided].sum()
        backlog = self.weight[~self.sampled].sum() / (judged or 1)
        self.stands_for = np.where(self.sampled, self.weight, self.weight * backlog)

    def point(self, threshold: float, days: float | None) -> Point | None:
        above = self.score >= threshold
        judged = above & self.decided
        precision = proportion(self.positive[judged], self.stands_for[judged])
        if precision is None:
            return None
        per_day = float(self.weight[above].sum() / days) if days else None
        return Point(threshold, int(judged.sum()), precision, self._recall(above), per_day)

    def estimate(self, rows: NDArray[np.bool_]) -> Interval | None:
        """How many of all the unflagged messages are like these rows of the sample."""
        weights = self.weight[self.sample]
        if (share := proportion(rows[self.sample], weights)) is None:
            return None
        total = float(weights.sum())
        return Interval(share.value * total, share.low * total, share.high * total, share.sample)

    def _recall(self, above: NDArray[np.bool_]) -> Interval | None:
        """Recall takes the bounds of the sample, since one with no miss does not rule out many."""
        missed = self.estimate(self.positive & ~above)
        flags = self.positive & ~self.sampled
        seen = proportion(above[flags], self.weight[flags])
        if missed is None or seen is None:
            return None
        confirmed = float(self.stands_for[flags].sum())
        regained = float(self.weight[self.positive & self.sampled & above].sum())

        def recall(share: float, misses: float) -> float:
            return (share * confirmed + regained) / (confirmed + regained + misses)

        return Interval(
            recall(seen.value, missed.value),
            recall(seen.low, missed.high),
            recall(seen.high, missed.low),
            effective_size(self.weight[self.positive]),
        )
