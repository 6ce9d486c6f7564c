"""How good a set of scores is, and how sure that figure is. Every row may carry a weight."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Z = 1.959964  # Two-sided 95%.


@dataclass(frozen=True, slots=True)
class Interval:
    """An estimate with its 95% bounds. `sample` is the effective number of rows behind it."""

    value: float
    low: float
    high: float
    sample: float


@dataclass(frozen=True, slots=True)
class Metrics:
    """The first three count rows, whatever their weight. A figure is None where it is undefined."""

    count: int
    positives: int
    flagged: int
    precision: float | None
    recall: float | None
    f1: float | None
    accuracy: float | None
    balanced_accuracy: float | None
    average_precision: float | None
    auc: float | None


def wilson(share: float, sample: float) -> Interval:
    if sample <= 0:
        return Interval(share, 0.0, 1.0, 0.0)
    spread = Z * Z / sample
    middle = (share + spread / 2) / (1 + spread)
    half = sqrt(spread * share * (1 - share) + spread * spread / 4) / (1 + spread)
    return Interval(
        share, min(max(middle - half, 0.0), share), max(min(middle + half, 1.0), share), sample
    )


def effective_size(weights: ArrayLike) -> float:
    """Kish's: how many rows of equal weight would say as much."""
    sizes = np.asarray(weights, float)
    return float(sizes.sum() ** 2 / (sizes**2).sum()) if sizes.any() else 0.0


def proportion(hits: ArrayLike, weights: ArrayLike | None = None) -> Interval | None:
    hit = np.asarray(hits, bool)
    sizes = _weights(weights, len(hit))
    share = _ratio(sizes[hit].sum(), sizes.sum())
    return None if share is None else wilson(share, effective_size(sizes))


def measure(
    labels: ArrayLike, scores: ArrayLike, flagged: ArrayLike, weights: ArrayLike | None = None
) -> Metrics:
    label, flag = np.asarray(labels, bool), np.asarray(flagged, bool)
    score, size = np.asarray(scores, float), _weights(weights, len(label))
    if not len(label) == len(flag) == len(score):
        raise ValueError("Labels, scores and flags must be equally many.")
    hits, passes = size[label & flag].sum(), size[~label & ~flag].sum()
    positive, negative = size[label].sum(), size[~label].sum()
    both = bool(positive and negative)
    precision, auc = _ranking(label, score, size) if both else (None, None)
    return Metrics(
        count=len(label),
        positives=int(label.sum()),
        flagged=int(flag.sum()),
        precision=_ratio(hits, size[flag].sum()),
        recall=_ratio(hits, positive),
        f1=_ratio(2 * hits, positive + size[flag].sum()),
        accuracy=_ratio(hits + passes, size.sum()),
        balanced_accuracy=float(hits / positive + passes / negative) / 2 if both else None,
        average_precision=precision,
        auc=auc,
    )


def by_group(
    groups: Sequence[str],
    labels: ArrayLike,
    scores: ArrayLike,
    flagged: ArrayLike,
    weights: ArrayLike | None = None,
) -> dict[str, Metrics]:
    rows = defaultdict(list)
    for index, group in enumerate(groups):
        rows[group].append(index)
    columns = [*map(np.asarray, (labels, scores, flagged)), _weights(weights, len(groups))]
    return {group: measure(*(each[rows[group]] for each in columns)) for group in sorted(rows)}


def _ranking(label: NDArray[Any], score: NDArray[Any], size: NDArray[Any]) -> tuple[float, float]:
    """Average precision and AUC. Rows of equal score are taken in one step."""
    _, step = np.unique(-score, return_inverse=True)
    gained, lost = np.bincount(step, size * label), np.bincount(step, size * ~label)
    hits, alarms = gained.cumsum(), lost.cumsum()
    precision = np.divide(hits, hits + alarms, out=np.zeros(len(hits)), where=hits > 0)
    return (
        min(float(gained @ precision / hits[-1]), 1.0),
        min(float(lost @ (hits - gained / 2) / (hits[-1] * alarms[-1])), 1.0),
    )


def _weights(weights: ArrayLike | None, count: int) -> NDArray[np.float64]:
    sizes = np.ones(count) if weights is None else np.asarray(weights, float)
    if len(sizes) != count or not (np.isfinite(sizes) & (sizes >= 0)).all():
        raise ValueError("There must be one weight a row, each a number from 0 up.")
    return sizes


def _ratio(part: float, whole: float) -> float | None:
    return min(float(part / whole), 1.0) if whole else None
