"""Which lines to ask about: those whose answers would settle most of what is still uncertain."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from scoring.learning.active.pool import Pool
from scoring.own.features import Floats

# The kinds of line that are asked about, in turn. Random ones show what nothing suspects, and
# keep the plain cases in view.
_TURNS = ("any", "flagged", "unflagged", "random", "any", "any", "any", "random")
# Only so many of the most uncertain lines are compared with each other.
_SHORTLIST = 700
# How often one text may be asked about. A common line must not hang on one slip of a key.
_MOST_ASKS = 3
_NOISE = 1.0


def choose(pool: Pool, margins: Floats, asked: Sequence[int], count: int) -> list[int]:
    """A line flags from a margin of 0. There are fewer rows only if the pool has run out."""
    kinds = np.unique(np.array(pool.texts, object), return_inverse=True)[1]
    # A category's examples are distinct texts, so a second answer would add nothing.
    left = (1 if pool.category else _MOST_ASKS) - np.bincount(kinds[[*asked]], minlength=len(kinds))
    is_open = np.array([*map(bool, pool.texts)], np.bool_)
    is_open[[*asked]] = False
    # A category's lines are rare, so the few near its threshold must outweigh the many far below.
    doubt = (expit(margins) * expit(-margins)) ** (4 if pool.category else 2) * pool.is_counted
    shortlist = _Shortlist(pool, np.argsort(-doubt, kind="stable")[:_SHORTLIST], doubt, asked)
    flags = pool.flags | (margins >= 0) if pool.category else pool.flags
    chosen: list[int] = []
    while len(chosen) < count and (is_open := is_open & (left[kinds] > 0)).any():
        turn = len(asked) + len(chosen)
        kind = _TURNS[turn % len(_TURNS)]
        worth = np.random.default_rng(turn).random(len(kinds)) - 1
        if kind != "random":
            worth[shortlist.rows] = shortlist.gains()
        wanted = is_open & {"flagged": flags, "unflagged": ~flags}.get(kind, is_open)
        row = int(np.where(wanted if wanted.any() else is_open, worth, -np.inf).argmax())
        chosen.append(row)
        shortlist.settle(row)
        is_open[row] = False
        left[kinds[row]] -= 1
    return chosen


class _Shortlist:
    """A Gaussian process over some rows. What an answer settles does not depend on the answer."""

    def __init__(
        self, pool: Pool, rows: NDArray[np.intp], doubt: Floats, asked: Sequence[int]
    ) -> None:
        self.rows, self._doubt = rows, doubt[rows]
        lines = pool.features[np.append(rows, np.array(asked, np.intp))]
        kernel, size = 1 + lines.likeness(lines), len(rows)
        known = kernel[size:, size:] + _NOISE * np.eye(len(asked))
        across = kernel[size:, :size]
        self._covariance = kernel[:size, :size] - across.T @ np.linalg.solve(known, across)

    def gains(self) -> Floats:
        """For each row, how far its answer would cut the variance of all the doubtful rows."""
        settled = self._covariance**2 @ self._doubt / (np.diag(self._covariance) + _NOISE)
        return np.asarray(settled * self._doubt)

    def settle(self, row: int) -> None:
        for place in np.flatnonzero(self.rows == row):
            shared = self._covariance[place]
            self._covariance = self._covariance - np.outer(shared, shared) / (
                shared[place] + _NOISE
            )
