"""The classifier of Papegnies et al.: naive Bayes on words, feeding a support vector machine."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein
from scipy.spatial.distance import cdist
from scipy.special import expit
from sklearn.svm import SVC

from scoring.learning.features import Floats, Lesson, Lines, Rows, Spread, with_context
from scoring.learning.style import FURTHEST_EDIT

# The SVM's cost grows with the square of this. The paper had 779 of each class.
_MOST_OF_A_CLASS = 1000
_PARTS = 3
_AT_ONCE = 512


@dataclass(frozen=True, eq=False)
class Bag:
    """For each known word: its naive Bayes log ratio, and its tf-idf in each class."""

    words: tuple[str, ...]
    table: Floats

    @classmethod
    def count(cls, texts: Sequence[Sequence[str]], labels: NDArray[np.bool_]) -> Self:
        uses: tuple[Counter[str], Counter[str]] = (Counter(), Counter())
        lines: Counter[str] = Counter()
        for text, label in zip(texts, labels.tolist(), strict=True):
            uses[label].update(text)
            lines.update(set(text))
        words = tuple(sorted(lines))
        counts = np.array([[each[word] for each in uses] for word in words]).reshape(-1, 2)
        chances = np.log((counts + 1) / (counts.sum(0) + len(words)))
        rarity = np.log(len(texts) / np.array([lines[word] for word in words]))
        tf_idf = counts / np.maximum(counts.sum(0), 1) * rarity[:, None]
        return cls(words, np.column_stack([chances[:, 1] - chances[:, 0], tf_idf]))

    def look_up(self, words: Sequence[str]) -> Floats:
        """An unknown word takes the mean tf-idf of the known words within two edits of it."""
        place = {word: row for row, word in enumerate(self.words)}
        found = np.zeros((len(words), 3))
        known = [row for row, word in enumerate(words) if word in place]
        found[known] = self.table[[place[words[row]] for row in known]]
        unknown = [row for row, word in enumerate(words) if word not in place]
        for at in range(0, len(unknown) if self.words else 0, _AT_ONCE):
            rows = unknown[at : at + _AT_ONCE]
            edits = process.cdist(
                [words[row] for row in rows],
                self.words,
                scorer=Levenshtein.distance,
                score_cutoff=FURTHEST_EDIT,
                dtype=np.uint8,
            )
            for row, near in zip(rows, edits <= FURTHEST_EDIT, strict=True):
                if near.any():
                    found[row, 1:] = self.table[near, 1:].mean(0)
        return found

    def features(self, texts: Sequence[Sequence[str]]) -> Floats:
        """The naive Bayes probability, for balanced classes, and the two sums of tf-idf."""
        place = {word: row for row, word in enumerate({w for text in texts for w in text})}
        found = self.look_up(list(place))
        sums = np.array([found[[place[word] for word in text]].sum(0) for text in texts])
        sums[:, 0] = expit(sums[:, 0])
        return sums


@dataclass(frozen=True, eq=False)
class Paper:
    """Its margins become probabilities by Platt scaling, like those of every learner."""

    bag: Bag
    spread: Spread
    vectors: Floats
    weights: Floats
    bias: float

    @classmethod
    def fit(cls, lesson: Lesson) -> Self:
        lines, rows, labels, weights, context = lesson
        texts = [lines.plain[row] for row in rows]
        chosen = _balanced(labels)
        # The SVM must train on naive Bayes outputs for lines that naive Bayes did not see.
        first_stage = np.zeros((len(chosen), 3))
        for part in range(min(_PARTS, len(chosen))):
            held = chosen[part::_PARTS]
            rest = np.setdiff1d(np.arange(len(rows)), held)
            bag = Bag.count([texts[each] for each in rest], labels[rest])
            first_stage[part::_PARTS] = bag.features([texts[each] for each in held])
        features = _joined(first_stage, lines, rows[chosen], context)
        spread = Spread.of(features)
        machine = SVC(gamma=1 / features.shape[1])
        machine.fit(spread.standardize(features), labels[chosen], weights[chosen])
        return cls(
            Bag.count(texts, labels),
            spread,
            machine.support_vectors_,
            machine.dual_coef_[0],
            float(machine.intercept_[0]),
        )

    def margins(self, lines: Lines, rows: Rows, context: Floats | None = None) -> Floats:
        first_stage = self.bag.features([lines.plain[row] for row in rows])
        return self._margins(_joined(first_stage, lines, rows, context))

    def features(self, lines: Lines) -> Floats:
        """All that `in_context` needs of each line."""
        return np.hstack([self.bag.features(lines.plain), lines.style])

    def in_context(self, features: Floats, context: Floats) -> Floats:
        return self._margins(np.hstack([features, context]))

    def _margins(self, unscaled: Floats) -> Floats:
        features = self.spread.standardize(unscaled)
        parts = (
            cdist(features[at : at + _AT_ONCE], self.vectors, "sqeuclidean") / features.shape[1]
            for at in range(0, len(features), _AT_ONCE)
        )
        return np.concatenate([self.bias + (np.exp(-each) * self.weights).sum(1) for each in parts])

    def pulls(self, lines: Lines) -> Floats:
        """How much each word of the lines' vocabulary raises the score."""
        ratios = dict(zip(self.bag.words, self.bag.table[:, 0], strict=True))
        return np.array([ratios.get(word.bare, 0.0) for word in lines.vocabulary])


def _balanced(labels: NDArray[np.bool_]) -> Rows:
    """As many rows of each class, which the paper found to work best."""
    classes = np.flatnonzero(labels), np.flatnonzero(~labels)
    size, random = min(*map(len, classes), _MOST_OF_A_CLASS), np.random.default_rng(0)
    return np.concatenate([random.choice(each, size, replace=False) for each in classes])


def _joined(first_stage: Floats, lines: Lines, rows: Rows, context: Floats | None) -> Floats:
    return with_context(np.hstack([first_stage, lines.style[rows]]), rows, context)
