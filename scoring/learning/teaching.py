"""A round of teaching: which line to ask about next, and what the answers have gained so far.

    pool = Pool.read(messages, policy)     # Seconds, once.
    taught = Teaching(pool, answers)       # A fraction of a second, after each answer.
    taught.choose(), taught.estimate()

The same pool and answers always give the same results.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from scoring.learning.estimates import Estimate, estimate
from scoring.learning.pool import Pool
from scoring.own.features import Floats
from scoring.own.head import Head, ridge

# For the general standard: the penalty of a line's coefficient, and the scale of the policy's
# score as a feature. A line flags above this prediction, and its margin is in steps of the next.
_PENALTY = 1.0
_SCORE = 1.0
_FLAGS_AT = 0.45
_STEP = 0.15
# The kinds of line that are asked about, in turn.
_TURNS = ("uncertain", "flagged", "uncertain", "unflagged", "uncertain", "random")
# How fast interest in a line falls with its margin.
_REACH = 1.5


class Teaching:
    """`answers` are by row of the pool: True if it breaks the rule, and None for a skip."""

    def __init__(self, pool: Pool, answers: Mapping[int, bool | None]) -> None:
        self._pool, self._asked = pool, sorted(answers)
        # Of two answers about one text, the later stands.
        given = {pool.texts[row]: row for row, label in answers.items() if label is not None}
        self._rows = np.array(sorted(row for text, row in given.items() if text), np.intp)
        self._labels = np.array([answers[row] for row in self._rows.tolist()], np.bool_)
        relearn = _own_category if pool.category else _general_standard
        self._margins, self._held_out = relearn(pool, self._rows, self._labels)

    def choose(self, count: int = 1) -> list[int]:
        """The rows to ask about next. There are fewer only if the pool has run out."""
        pool, features = self._pool, self._pool.features
        _, kind, repeats = np.unique(
            np.array(pool.texts, object), return_inverse=True, return_counts=True
        )
        is_open = np.array([*map(bool, pool.texts)], np.bool_) & ~np.isin(kind, kind[self._asked])
        asked = features[np.array(self._asked, np.intp)]
        nearest = features.likeness(asked).max(1, initial=0)
        # A line that is often said teaches more, though not in proportion.
        worth = (
            np.exp(-np.abs(self._margins) / _REACH) * np.sqrt(repeats[kind]) / repeats[kind] ** 0.25
        )
        chosen: list[int] = []
        while len(chosen) < count and is_open.any():
            turn = len(self._asked) + len(chosen)
            row = self._pick(turn, is_open, worth * (2 - nearest).clip(0.01))
            chosen.append(row)
            is_open &= kind != kind[row]
            nearest = np.maximum(nearest, features.likeness(features[np.array([row])])[:, 0])
        return chosen

    def estimate(self) -> Estimate | None:
        """None until there are a few answers of each kind."""
        pool, margins = self._pool, self._margins.copy()
        margins[self._rows] = self._held_out
        weights = pool.weights * np.array([*map(bool, pool.texts)])
        flags = (margins >= 0) | pool.listed
        return estimate(margins, flags, pool.flags, weights, self._rows, self._labels)

    def _pick(self, turn: int, is_open: NDArray[np.bool_], worth: Floats) -> int:
        flags = self._pool.flags
        match _TURNS[turn % len(_TURNS)]:
            case "random":
                worth = np.random.default_rng(turn).random(len(worth))
            case "flagged" if (is_open & flags).any():
                is_open = is_open & flags
            case "unflagged" if (is_open & ~flags).any():
                is_open = is_open & ~flags
        return int(np.where(is_open, worth, -1).argmax())


def _own_category(
    pool: Pool, rows: NDArray[np.intp], labels: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """Every line's margin, and each answer's when it is left out, from the category's own head."""
    every = np.append(labels, pool.example_labels)
    if not every.any():
        margins = np.where(pool.listed, 0.0, -4.0)
        return margins, margins[rows]
    head = Head.fit(pool.features[rows] + pool.example_features, every)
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
