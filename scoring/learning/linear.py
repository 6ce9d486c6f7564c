"""Logistic regression on n-grams, style and the reading, with or without the hidden state."""

import warnings
from dataclasses import dataclass
from itertools import accumulate
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression

from scoring.learning.features import Floats, Lesson, Lines, Rows, Spread, logit, with_context
from scoring.model_outputs import SHIPPED_OUTPUTS

# The inverse of the penalty, and the scale of each kind of feature relative to it.
_LOOSENESS = 2.0
_PHRASES = 0.8
_DETECTOR = 0.27
_STYLE = 0.08
_OUTPUTS = 0.06
_HIDDEN = 0.7
_COMPONENTS = 128
# That of the character n-grams shrinks slowly as the lines grow, since they then fit noise.
_CHARACTERS = 3.2
_SHRINKING = 0.1
# A mark that the labels barely hold must not decide a line that is full of it.
_LEAST_DEVIATION = 0.15
_SHIPPED_OUTPUTS = len(SHIPPED_OUTPUTS)
# Smoothing: each n-gram starts as if seen in this many lines of the overall class balance.
_PRIOR_LINES = 3


@dataclass(frozen=True, eq=False)
class Grams:
    """Tf-idf over hashed n-grams. The last rarity and weight are those of any n-gram not seen."""

    columns: NDArray[np.int32]
    rarity: NDArray[np.float32]
    weights: NDArray[np.float32]

    @classmethod
    def count(cls, counts: sparse.csr_matrix, labels: NDArray[np.bool_]) -> Self:
        """Each n-gram starts with a weight by how one-sided it is (Wang and Manning, 2012)."""
        columns, place, lines = np.unique(counts.indices, return_inverse=True, return_counts=True)
        abusive = np.bincount(place, np.repeat(labels, np.diff(counts.indptr)), len(columns))
        usual = labels.mean()
        leaning = logit((abusive + _PRIOR_LINES * usual) / (lines + _PRIOR_LINES)) - logit(usual)
        return cls(
            columns.astype(np.int32),
            (1 + np.log((1 + len(labels)) / (1 + np.append(lines, 0)))).astype(np.float32),
            np.append(0.3 + 0.7 * np.abs(leaning), 0).astype(np.float32),
        )

    def weigh(self, counts: sparse.csr_matrix) -> sparse.csr_matrix:
        """Each line's weighted n-grams, in a column each."""
        place = self.find(counts.indices)
        values = (1 + np.log(counts.data)) * self.rarity[place]
        line = np.repeat(np.arange(counts.shape[0]), np.diff(counts.indptr))
        values *= self.weights[place] / np.sqrt(np.bincount(line, values**2))[line]
        return sparse.csr_matrix(
            (values, place, counts.indptr), (counts.shape[0], len(self.weights))
        )

    def find(self, columns: NDArray[np.int32]) -> Rows:
        place = np.searchsorted(self.columns, columns)
        return np.where(np.append(self.columns, -1)[place] == columns, place, len(self.columns))

    def scaled(self, factors: Floats) -> "Grams":
        return Grams(self.columns, self.rarity, (self.weights * factors).astype(np.float32))


@dataclass(frozen=True, eq=False)
class Linear:
    characters: Grams
    phrases: Grams
    detector: Floats
    # Empty if it does without the shipped model's hidden state.
    hidden: Floats
    # Of the line's style, and then of its context if it uses that.
    spread: Spread
    style: Floats
    bias: float

    @classmethod
    def fit(cls, lesson: Lesson, *, hidden: bool = False) -> Self:
        lines, rows, labels = lesson.lines, lesson.rows, lesson.labels
        characters, phrases = lines.characters[rows], lines.phrases[rows]
        letters, words = Grams.count(characters, labels), Grams.count(phrases, labels)
        style = with_context(lines.style[rows], rows, lesson.context)
        spread = Spread.of(style, _LEAST_DEVIATION)
        dense = [
            lines.detector[rows],
            lines.hidden[rows] if hidden else np.zeros((len(rows), 0)),
            spread.standardize(style),
        ]
        means = [block.mean(0) for block in dense]
        dense = [block - mean for block, mean in zip(dense, means, strict=True)]
        bases = [
            _DETECTOR * np.eye(dense[0].shape[1]),
            _principal(dense[1]) if hidden else np.eye(0),
            _STYLE * np.eye(dense[2].shape[1]),
        ]
        spelling = _CHARACTERS / len(rows) ** _SHRINKING
        blocks = [
            spelling * letters.weigh(characters),
            _PHRASES * words.weigh(phrases),
            *(sparse.csr_matrix(block @ basis) for block, basis in zip(dense, bases, strict=True)),
        ]
        regression = LogisticRegression(
            C=_LOOSENESS, solver="liblinear", dual=True, tol=0.1, random_state=0
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            regression.fit(sparse.hstack(blocks, "csr"), labels, lesson.weights)

        # The scaling and centring are folded into the weights.
        parts = np.split(regression.coef_[0], list(accumulate(each.shape[1] for each in blocks)))
        folded = [basis @ part for basis, part in zip(bases, parts[2:5], strict=True)]
        shift = sum(mean @ part for mean, part in zip(means, folded, strict=True))
        return cls(
            letters.scaled(spelling * parts[0]),
            words.scaled(_PHRASES * parts[1]),
            folded[0],
            folded[1],
            spread,
            folded[2],
            float(regression.intercept_[0] - shift),
        )

    def margins(self, lines: Lines, rows: Rows, context: Floats | None = None) -> Floats:
        # Summed row by row, so that no rounding depends on what else is in the batch.
        total = self.bias + (lines.detector[rows] * self.detector).sum(1)
        for grams, counts in ((self.characters, lines.characters), (self.phrases, lines.phrases)):
            total += grams.weigh(counts[rows]) @ np.ones(len(grams.weights))
        if self.hidden.size:
            total += (lines.hidden[rows] * self.hidden).sum(1)
        style = self.spread.standardize(with_context(lines.style[rows], rows, context))
        total += (style * self.style).sum(1)
        return np.asarray(total)

    def features(self, lines: Lines) -> Floats:
        """All that `in_context` needs of each line, which is its margin in the usual context."""
        return self.margins(lines, np.arange(len(lines.messages)))[:, None]

    def in_context(self, features: Floats, context: Floats) -> Floats:
        own = slice(-context.shape[1], None)
        spread = Spread(self.spread.mean[own], self.spread.deviation[own])
        return np.asarray(features[:, 0] + (spread.standardize(context) * self.style[own]).sum(1))

    def pulls(self, lines: Lines) -> Floats:
        """How much each word of the lines' vocabulary raises the score."""
        return np.asarray(self.characters.weigh(lines.spellings).sum(1)).ravel()


def _principal(centred: Floats) -> Floats:
    """Keeps the shipped outputs, and the hidden state's main directions, half whitened."""
    state = centred[:, _SHIPPED_OUTPUTS:]
    variances, directions = np.linalg.eigh(state.T @ state / len(state))
    variances = np.maximum(variances[-_COMPONENTS:], 1e-6)
    scale = _HIDDEN / variances**0.25 / np.sqrt(np.sqrt(variances).sum())
    blocks = (_OUTPUTS * np.eye(_SHIPPED_OUTPUTS), directions[:, -_COMPONENTS:] * scale)
    return np.asarray(sparse.block_diag(blocks).toarray())
