"""A detector from a few example lines: ridge regression on the encoder's vectors and n-grams.

Nearly every line of real chat is unlike all the examples. So ordinary lines join those that keep
the rule, and a line is scored by how far it stands out from them.
"""

from dataclasses import dataclass
from math import log
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from scoring.own.features import Features, Floats, background

# The penalty on a line's own coefficient. The higher it is, the less that line counts.
_EXAMPLE_PENALTY = 3.0
_BACKGROUND_PENALTY = 30.0
# Margins are in standard deviations of ordinary chat. So many reach the default threshold.
_STANDS_OUT = 3.9
_ODDS_TO_FLAG = log(0.7 / 0.3)
_SLOPE = 2.0


@dataclass(frozen=True, eq=False)
class Head:
    """A margin of 0 is where the default threshold flags."""

    meaning: Floats
    spelling: Floats
    bias: float
    # The margin of each example, from a head that was fitted without it.
    held_out: Floats

    @classmethod
    def fit(cls, examples: Features, labels: NDArray[np.bool_]) -> Self:
        """At least one of the examples must break the rule."""
        count, ordinary = len(examples), background()
        lines = examples + ordinary.lines
        likeness = examples.likeness(lines)
        kernel = 1 + np.block([[likeness], [likeness[:, count:].T, ordinary.likeness]])
        others = len(ordinary.lines)
        penalties = np.repeat([_EXAMPLE_PENALTY, _BACKGROUND_PENALTY], [count, others])
        coefficients, held_out = ridge(kernel, np.append(labels, np.zeros(others)), penalties)

        own, usual = held_out[:count], held_out[count:]
        flags_at = usual.mean() + _STANDS_OUT * usual.std()
        # Lines that keep the rule may be much nearer to it than ordinary chat is.
        if not labels.all():
            flags_at = max(flags_at, (own[labels].mean() + own[~labels].mean()) / 2)
        coefficients /= usual.std()
        return cls(
            (lines.meaning.T @ coefficients).astype(np.float32),
            (lines.spelling.T @ coefficients).astype(np.float32),
            float(coefficients.sum() - flags_at / usual.std()),
            (own - flags_at) / usual.std(),
        )

    def margins(self, lines: Features) -> Floats:
        # Summed row by row, so that no rounding depends on what else is in the batch.
        meaning = (lines.meaning * self.meaning).sum(1, dtype=float)
        return np.asarray(meaning + lines.spelling @ self.spelling + self.bias)


def as_scores(margins: Floats) -> Floats:
    """On the scale of the thresholds."""
    return np.asarray(expit(_SLOPE * margins + _ODDS_TO_FLAG))


def ridge(kernel: Floats, targets: Floats, penalties: Floats) -> tuple[Floats, Floats]:
    """Each line's coefficient, and its prediction when it is left out, which has a closed form."""
    inverse = np.linalg.inv(kernel + np.diag(penalties))
    coefficients = inverse @ targets
    return coefficients, targets - coefficients / np.diag(inverse)
