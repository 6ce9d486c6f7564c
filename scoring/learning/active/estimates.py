"""Precision and recall over a pool of lines, from answers about a few that were chosen.

Chosen lines are the hard ones, so counting the errors among them would mislead. They do show how
likely a line is to break the rule at each margin, and that is then summed over the whole pool.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from scoring.learning.metrics import Interval, wilson
from scoring.own.features import Floats

LEAST_OF_A_KIND = 3
_DRAWS = 200
_STEPS = 25
# The spread that is expected of the curve's height, its slopes, and the effect of a flag today.
_PRIOR = np.array([2.0, 1.0, 0.5, 1.0])


@dataclass(frozen=True, slots=True)
class Figures:
    """Precision is None if nothing would flag."""

    precision: Interval | None
    recall: Interval | None


@dataclass(frozen=True, slots=True)
class Estimate:
    answers: int
    # Of the policy as it stands, and with what has been taught.
    before: Figures
    after: Figures


def estimate(
    margins: Floats,
    flags: NDArray[np.bool_],
    flags_before: NDArray[np.bool_],
    weights: Floats,
    rows: NDArray[np.intp],
    labels: NDArray[np.bool_],
) -> Estimate | None:
    """No margin or flag may rest on its own line's label. The `labels` are those of the `rows`."""
    if np.bincount(labels, minlength=2).min() < LEAST_OF_A_KIND:
        return None
    facts = np.column_stack([np.ones(len(margins)), margins, margins.clip(0), flags_before])
    chances = expit(facts @ _curves(facts[rows], labels).T) * weights[:, None]
    before, after = (
        Figures(
            _interval(chances[each].sum(0), weights[each].sum(), int(each[rows].sum())),
            _interval(chances[each].sum(0), chances.sum(0), int(labels.sum())),
        )
        for each in (flags_before, flags)
    )
    return Estimate(len(rows), before, after)


def _curves(facts: Floats, labels: NDArray[np.bool_]) -> Floats:
    """Logistic curves that fit the answers, drawn from Laplace's approximation of the posterior."""
    expected = np.array([0.0, 1.0, 0.0, 0.0])
    curve = np.zeros(len(expected))
    for _ in range(_STEPS):
        chances = expit(facts @ curve)
        curvature = (facts.T * chances * (1 - chances)) @ facts + np.diag(_PRIOR**-2)
        slope = facts.T @ (labels - chances) + (expected - curve) / _PRIOR**2
        curve += 0.5 * np.linalg.solve(curvature, slope)
    return np.random.default_rng(0).multivariate_normal(curve, np.linalg.inv(curvature), _DRAWS)


def _interval(parts: Floats, wholes: Floats, sample: int) -> Interval | None:
    """Never narrower than if the answers behind it had been a random sample."""
    if not np.all(wholes):
        return None
    low, value, high = np.quantile((parts / wholes).clip(0, 1), [0.025, 0.5, 0.975]).tolist()
    plain = wilson(value, sample)
    return Interval(value, min(low, plain.low), max(high, plain.high), sample)
