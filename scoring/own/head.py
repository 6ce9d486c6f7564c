"""A detector from a few example lines: ridge regression on the encoder's vectors and n-grams.

Nearly every line of real chat is unlike all the examples. So ordinary lines join those that keep
the rule, and a line is scored by how far it stands out from them.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import log
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from scoring.own.features import WORD, Features, Floats, background

# The penalty on a line's own coefficient. The higher it is, the less that line counts.
_EXAMPLE_PENALTY = 3.0
_BACKGROUND_PENALTY = 30.0
_WORD_PENALTY = 0.3
# Words that start with the same letters count as one. Examples share it if so many of them hold it.
_STEM = 5
_SHARED = 0.5
_MOST_SHARED = 5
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
    def fit(cls, texts: Sequence[str], examples: Features, labels: NDArray[np.bool_]) -> Self:
        """`examples` are the features of the texts, of which at least one must break the rule."""
        words, ordinary = _harmless_words(texts, labels), background()
        given = examples + Features.of(words)
        lines = given + ordinary.lines
        likeness = given.likeness(lines)
        kernel = 1 + np.block([[likeness], [likeness[:, len(given) :].T, ordinary.likeness]])
        penalties = np.repeat(
            [_EXAMPLE_PENALTY, _WORD_PENALTY, _BACKGROUND_PENALTY],
            [len(examples), len(words), len(ordinary.lines)],
        )
        targets = np.append(labels, np.zeros(len(lines) - len(examples))).astype(float)
        coefficients, held_out = ridge(kernel, targets, penalties)

        own, usual = held_out[: len(examples)], held_out[len(given) :]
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


def _harmless_words(texts: Sequence[str], labels: NDArray[np.bool_]) -> list[str]:
    """Those that most breaches share, and that a line which keeps the rule holds too.

    Each joins the lines that keep the rule. Otherwise the head learns the word, and not the rule.
    """
    breaches, kept = Counter[str](), dict[str, str]()
    for text, label in zip(texts, labels, strict=True):
        words = {word[:_STEM]: word for word in WORD.findall(text)}
        if label:
            breaches.update(words.keys())
        else:
            kept |= words
    shared = (stem for stem, count in breaches.most_common() if count >= _SHARED * labels.sum())
    return [kept[stem] for stem in shared if stem in kept][:_MOST_SHARED]


def as_scores(margins: Floats) -> Floats:
    """On the scale of the thresholds."""
    return np.asarray(expit(_SLOPE * margins + _ODDS_TO_FLAG))


def ridge(kernel: Floats, targets: Floats, penalties: Floats) -> tuple[Floats, Floats]:
    """Each line's coefficient, and its prediction when it is left out, which has a closed form."""
    inverse = np.linalg.inv(kernel + np.diag(penalties))
    coefficients = inverse @ targets
    return coefficients, targets - coefficients / np.diag(inverse)
