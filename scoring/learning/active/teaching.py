"""A round of teaching: which line to ask about next, and what the answers have gained so far.

    pool = Pool.read(messages, policy)     # Seconds, once.
    taught = Teaching(pool, answers)       # A fraction of a second, after each answer.
    taught.choose(), taught.estimate()

The same pool and answers always give the same results.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from scoring.learning.active.estimates import Estimate, estimate
from scoring.learning.active.pool import Pool
from scoring.learning.active.selection import choose
from scoring.own.features import Floats
from scoring.own.head import Head, ridge

# For the general standard: the penalty of a line's coefficient, and the scale of the policy's
# score as a feature. A line flags above this prediction, and its margin is in steps of the next.
_PENALTY = 1.0
_SCORE = 1.0
_FLAGS_AT = 0.45
_STEP = 0.15


class Teaching:
    """`answers` are by row of the pool: True if it breaks the rule, and None for a skip."""

    def __init__(self, pool: Pool, answers: Mapping[int, bool | None]) -> None:
        self._pool, self._asked = pool, sorted(answers)
        given = (row for row in self._asked if answers[row] is not None and pool.texts[row])
        self._rows = np.array([*given], np.intp)
        self._labels = np.array([answers[row] for row in self._rows.tolist()], np.bool_)
        relearn = _own_category if pool.category else _general_standard
        self._margins, self._held_out = relearn(pool, self._rows, self._labels)

    def choose(self, count: int = 1) -> list[int]:
        """The rows to ask about next. There are fewer only if the pool has run out."""
        return choose(self._pool, self._margins, self._asked, count)

    def estimate(self) -> Estimate | None:
        """None until there are a few answers of each kind."""
        pool, margins = self._pool, self._margins.copy()
        margins[self._rows] = self._held_out
        weights = pool.weights * pool.is_counted
        flags = (margins >= 0) | pool.listed
        return estimate(margins, flags, pool.flags, weights, self._rows, self._labels)


def _own_category(
    pool: Pool, rows: NDArray[np.intp], labels: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """Every line's margin, and each answer's when it is left out, from the category's own head."""
    every = np.append(labels, pool.example_labels)
    if not every.any():
        margins = np.where(pool.listed, 0.0, -4.0)
        return margins, margins[rows]
    texts = [*(pool.texts[row] for row in rows), *pool.examples]
    head = Head.fit(texts, pool.features[rows] + pool.example_features, every)
    return head.margins(pool.features), head.held_out[: len(rows)]


def _general_standard(
    pool: Pool, rows: NDArray[np.intp], labels: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """The same from a regression on the policy's errors, a quick stand-in for `learn`."""
    scores = pool.scores
    kernel = (
        1 + pool.features.likeness(pool.features[rows]) + _SCORE * np.outer(scores, scores[rows])
    )
    errors = labels - scores[rows]
    coefficients, held_out = ridge(kernel[rows], errors, np.full(len(rows), _PENALTY))
    return (
        (scores + kernel @ coefficients - _FLAGS_AT) / _STEP,
        (scores[rows] + held_out - _FLAGS_AT) / _STEP,
    )
