"""Cross-validation. A learner is judged by the end result: under the guards, in conversation."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.resources import files
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression

from scoring.analysis.community import reconsidered
from scoring.analysis.opinions import Opinion
from scoring.analysis.reading import Reading
from scoring.learning.examples import Example
from scoring.learning.features import Floats, Lesson, Lines, Rows, logit
from scoring.learning.folds import split
from scoring.learning.metrics import Metrics, effective_size, measure
from scoring.learning.model import Learner, Scale
from scoring.messages import Category, Message
from scoring.policy import DEFAULT_THRESHOLD, Policy
from scoring.scorer import Scorer

_BATCH = 1024
_MANY_LABELS = 5000
_ANCHOR_WEIGHT = 0.5
# A line reaches the default threshold when it has this chance of being confirmed.
_CHANCE_TO_FLAG = 0.45
# With so many labels of the rarer class, a learner as good as the policy has half the say in
# a line's rank, and Platt scaling half the say in its score.
_HALF_RANK = 9
_HALF_SCORE = 1
# What it takes for a model to lower a category, and to raise anything.
_LEAST_REJECTED = 5
_LEAST_ORDINARY = 10
_ORDINARY_SHARE = 0.15
# A winner is ahead in this share of the resamples of the held-out labels.
_RESAMPLES = 100
_CONFIDENCE = 0.8
# Standard errors above chance: one in a hundred, since the best of several learners is tested.
_BEYOND_LUCK = 2.33
_NOISE = 1e-9


@dataclass(frozen=True, slots=True)
class Candidate:
    name: str
    description: str
    fit: Callable[[Lesson], Learner]
    context: bool = False
    # Whether it also learns from the plain cases that ship with the package.
    anchored: bool = True


class Margins(NamedTuple):
    """Of every line: on its own, and for a learner that uses the context features, with those."""

    alone: Floats
    in_context: Floats | None


@dataclass(frozen=True, slots=True)
class Outcome:
    """The labelled messages with their scores and flags."""

    labels: NDArray[np.bool_]
    scores: Floats
    flags: NDArray[np.bool_]
    weights: Floats

    def only(self, part: Rows) -> "Outcome":
        return Outcome(self.labels[part], self.scores[part], self.flags[part], self.weights[part])

    def metrics(self, draws: Floats | float = 1) -> Metrics:
        return measure(self.labels, self.scores, self.flags, self.weights * draws)

    @property
    def average_precision(self) -> float:
        return self.metrics().average_precision or 0

    @property
    def informative(self) -> bool:
        """Whether its AUC is more than luck, by Mann and Whitney's test."""
        hits, rest = (effective_size(self.weights[each]) for each in (self.labels, ~self.labels))
        if (auc := self.metrics().auc) is None:
            return False
        return auc > 0.5 + _BEYOND_LUCK * sqrt((hits + rest + 1) / (12 * hits * rest))

    @property
    def is_perfect(self) -> bool:
        return bool((self.flags == self.labels).all())

    def ranks_above(self, other: "Outcome") -> bool:
        """Whether its average precision is clearly the higher, in a paired bootstrap."""
        random = np.random.default_rng(0)
        draws = (random.exponential(size=len(self.labels)) for _ in range(_RESAMPLES))
        pairs = ((self.metrics(each), other.metrics(each)) for each in draws)
        gains = ((a.average_precision or 0) - (b.average_precision or 0) for a, b in pairs)
        return sum(gain > _NOISE for gain in gains) >= _CONFIDENCE * _RESAMPLES


class Study:
    """The examples, read once. `rows` are the labelled lines, and a fold indexes `rows`."""

    def __init__(self, examples: Sequence[Example], policy: Policy) -> None:
        # A community's own categories have their own examples.
        policy = replace(policy.with_only(), community=None)
        self.scorer = Scorer(policy)
        messages = [*(each.message for each in examples), *map(Message, _anchors())]
        self._anchors = np.arange(len(examples), len(messages))
        self.lines = Lines(messages, _read(self.scorer, messages), policy.categories)
        self.context = np.full((len(messages), 2), np.nan)
        self.context[: len(examples)] = [each.context or (np.nan, np.nan) for each in examples]
        labelled = [each for each in examples if each.label is not None]
        self.messages = [each.message for each in labelled]
        self.rows = np.flatnonzero([each.label is not None for each in examples])
        self.labels = np.array([each.label for each in labelled], np.bool_)
        self.weights = np.array([each.weight for each in labelled], np.float64)
        count = 3 if len(labelled) > _MANY_LABELS else 5
        self.split, self.folds = split(self.messages, self.labels, count)
        self.baseline = self.outcome([None] * len(messages))

    def fit(self, candidate: Candidate, without: Rows | None = None) -> Learner:
        part = np.delete(np.arange(len(self.rows)), [] if without is None else without)
        # Full weights would let a few sampled lines outweigh all the flags in training. Calibration
        # and the metrics use the full weights, which restores the true proportions.
        weights = np.sqrt(self.weights[part])
        anchors = self._anchors if candidate.anchored else self._anchors[:0]
        lesson = Lesson(
            self.lines,
            np.append(self.rows[part], anchors),
            np.append(self.labels[part], np.array([*_anchors().values()])[: len(anchors)]),
            np.append(weights / np.median(weights), np.full(len(anchors), _ANCHOR_WEIGHT)),
            self.context if candidate.context else None,
        )
        return candidate.fit(lesson)

    def held_out(self, candidate: Candidate) -> Margins:
        """Each line's margin, from a learner that did not see its label."""
        alone, among = np.zeros((2, len(self.lines.messages)))
        unlabelled = np.delete(np.arange(len(alone)), self.rows)
        for number, fold in enumerate(self.folds):
            rows = np.append(self.rows[fold], unlabelled[number :: len(self.folds)])
            learner = self.fit(candidate, fold)
            alone[rows] = learner.margins(self.lines, rows)
            if candidate.context:
                among[rows] = learner.margins(self.lines, rows, self.context)
        return Margins(alone, among if candidate.context else None)

    def knows_ordinary_talk(self) -> bool:
        """Whether the labels would show it if a model flagged much that is harmless.

        They would not if one sampled line outweighs all that were confirmed.
        """
        ordinary = self.weights[~self.labels & ~self.baseline.flags]
        return bool(
            len(ordinary) >= _LEAST_ORDINARY
            and ordinary.sum() >= _ORDINARY_SHARE * self.weights.sum()
            and ordinary.mean() <= self.weights[self.labels].sum()
        )

    def scope(self, raises: bool) -> Rows:
        """The labels that a model is judged on. If it only lowers scores, those are the flags."""
        flagged = np.flatnonzero(self.baseline.flags)
        mixed = np.bincount(self.labels[flagged], minlength=2).min() >= _LEAST_REJECTED
        return flagged if mixed and not raises else np.arange(len(self.rows))

    def scale(self, held_out: Margins, raises: bool, sway: float, caution: float = 1.0) -> Scale:
        """Blends the learner with the policy, in proportion to the evidence.

        That is how many labels there are of the rarer class, and how much better than the policy
        the learner ranked them. Platt scaling then puts the chance to flag at the default
        threshold. A `caution` below 1 shrinks it all further towards the policy's own score.
        """
        part = self.scope(raises)
        rows, labels, weights = self.rows[part], self.labels[part], self.weights[part]
        margins = held_out.alone if held_out.in_context is None else held_out.in_context
        fewest = min(effective_size(weights[each]) for each in (labels, ~labels))
        ours, theirs = (
            1 + 1 / fewest - Outcome(labels, each[rows], labels, weights).average_precision
            for each in (margins, self.lines.unlearned)
        )
        share = 1 / (1 + sqrt(_HALF_RANK / fewest) * (ours / theirs) ** 2)
        say = caution * fewest / (fewest + _HALF_SCORE)
        blend = share * margins + (1 - share) * self.lines.unlearned
        slope, intercept = _platt(blend[rows], labels, weights)
        shift = intercept + float(logit(DEFAULT_THRESHOLD) - logit(_CHANCE_TO_FLAG))
        slope = say * max(slope, 0.0)
        kept = slope * (1 - share) + 1 - say
        return Scale(slope * share, say * shift, raises, self._spared, sway, kept)

    def scaled(self, margins: Margins, scale: Scale) -> Outcome:
        known = (each for each in margins if each is not None)
        return self.outcome(*(scale.opinions(each, self.lines) for each in known))

    def outcome(
        self, alone: Sequence[Opinion | None], in_context: Sequence[Opinion | None] = ()
    ) -> Outcome:
        readings = self.scorer.revise(self.lines.readings, alone)
        if in_context:
            anew = self.scorer.revise(self.lines.readings, in_context)
            readings = reconsidered(readings, dict(enumerate(anew)))
        judged = self.scorer.judge(self.lines.messages, readings)
        scores = [judged[row] for row in self.rows.tolist()]
        return Outcome(
            self.labels,
            np.array([each.score for each in scores]),
            np.array([each.flagged for each in scores]),
            self.weights,
        )

    @cached_property
    def _spared(self) -> tuple[str, ...]:
        """Labels on insults must not teach a model to overlook the first threat."""
        rejected = [self.lines.readings[row].categories for row in self.rows[~self.labels].tolist()]
        return tuple(
            category
            for category in self.lines.categories
            if category not in (Category.INSULT, Category.PROFANITY)
            if sum(each.get(category, 0) >= DEFAULT_THRESHOLD for each in rejected)
            < _LEAST_REJECTED
        )


def _read(scorer: Scorer, messages: Sequence[Message]) -> list[Reading]:
    """In two threads: the shipped model runs in one while the rules run in the other."""
    # The first reading loads the lexicons, which the threads would otherwise both do.
    first, rest = scorer.read(messages[:_BATCH]), range(_BATCH, len(messages), _BATCH)
    with ThreadPoolExecutor(2) as threads:
        batches = threads.map(scorer.read, (messages[at : at + _BATCH] for at in rest))
        return first + [reading for batch in batches for reading in batch]


@cache
def _anchors() -> dict[str, bool]:
    rows = (files(__package__) / "anchors.txt").read_text(encoding="utf-8").splitlines()
    return {row[2:]: row[0] == "+" for row in rows if row.startswith(("+ ", "- "))}


def _platt(margins: Floats, labels: NDArray[np.bool_], weights: Floats) -> tuple[float, float]:
    """Platt scaling, with his smoothed targets, which keep the slope finite."""
    weights = weights / weights.min()
    doubt = 1 / (2 + np.bincount(labels, weights)[labels.astype(int)])
    regression = LogisticRegression(C=1000).fit(
        np.tile(margins, 2)[:, None],
        np.append(labels, ~labels),
        np.append(weights * (1 - doubt), weights * doubt),
    )
    return float(regression.coef_[0, 0]), float(regression.intercept_[0])
