"""Learning a community's model: every learner is cross-validated, and the best is kept if it wins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression

from scoring.community import SPARED_FROM, adopt
from scoring.engine import Scorer
from scoring.learning.context import context_features
from scoring.learning.examples import Example, LearningError
from scoring.learning.features import Floats, Lines, Rows, logit
from scoring.learning.folds import split
from scoring.learning.linear import Linear
from scoring.learning.metrics import Metrics, measure
from scoring.learning.model import CommunityModel, Learner, Scale, digests, shipped_digest
from scoring.learning.paper import Paper
from scoring.learning.report import NONE, Duel, Report, Trial
from scoring.messages import Category
from scoring.policy import DEFAULT_THRESHOLD, Policy
from scoring.reading import Reading

LEAST_LABELS = 30
LEAST_OF_A_CLASS = 5
_MANY_LABELS = 5000
# A line reaches the default threshold when it has this chance of being confirmed.
_CHANCE_TO_FLAG = 0.4
# A winner is ahead in this share of the resamples of the held-out labels.
_RESAMPLES = 100
_CONFIDENCE = 0.8


@dataclass(frozen=True, slots=True)
class Candidate:
    name: str
    description: str
    fit: Callable[..., Learner]
    # One that needs the context features is compared, and never chosen.
    context: bool = False


_WITH_STATE = partial(Linear.fit, hidden=True)
CANDIDATES = (
    Candidate("paper", "Naive Bayes feeding an SVM", Paper.fit),
    Candidate("ngrams", "N-grams and the detector's reading", Linear.fit),
    Candidate("hidden", "N-grams, the reading and the hidden state", _WITH_STATE),
    Candidate("paper+context", "The SVM, with the context features", Paper.fit, True),
    Candidate("hidden+context", "The hidden state, with the context features", _WITH_STATE, True),
)


@dataclass(frozen=True, slots=True)
class _Outcome:
    """The scores and flags of the labelled messages, once their conversation has been judged."""

    scores: Floats
    flags: NDArray[np.bool_]


def learn(
    examples: Sequence[Example],
    policy: Policy | None = None,
    *,
    may_raise: bool = True,
    compare_context: bool = False,
    progress: Callable[[float], None] | None = None,
) -> CommunityModel:
    """Learns a model, and reports whether it beats `policy` on labels that it did not see.

    Turn `may_raise` off if every label is of a flag or a complaint. `compare_context` adds trials
    of the context features, for examples that are whole conversations.
    """
    _check([each.label for each in examples if each.label is not None])
    policy, advance = policy or Policy(), progress or (lambda _: None)
    study = _Study(examples, replace(policy, community=None), may_raise)
    candidates = [each for each in CANDIDATES if compare_context or not each.context]
    tried = {}
    for done, candidate in enumerate(candidates, 1):
        advance(done / (len(candidates) + 2))
        tried[candidate] = study.cross_validate(candidate)
    metrics = {each: study.measure(outcome) for each, (_, outcome) in tried.items()}
    usable = (each for each in candidates if not each.context)
    best = max(usable, key=lambda each: metrics[each].average_precision or 0)
    scale, outcome = tried[best]
    useful = wins = study.beats(outcome, study.baseline)

    duel = None
    if useful and (live := policy.community):
        known = live.seen if isinstance(live, CommunityModel) else []
        fresh = np.flatnonzero(~np.isin(digests(study.lines.messages)[study.rows], known))
        opinions = live.opinions(study.lines.messages, study.lines.readings)
        rival = study.judge(study.revise(study.lines.readings, opinions))
        duel = Duel(study.measure(outcome, fresh), study.measure(rival, fresh))
        wins = len(fresh) >= LEAST_LABELS and study.beats(outcome, rival, fresh)

    report = Report(
        labels=len(study.labels),
        positives=int(study.labels.sum()),
        rooms=len({study.lines.messages[row].room for row in study.rows} - {None}),
        folds=len(study.folds),
        split=study.split,
        chosen=best.name if useful else NONE,
        wins=wins,
        raises=scale.raises,
        baseline=Trial(NONE, "The policy with no learned model", study.measure(study.baseline)),
        trials=tuple(Trial(each.name, each.description, metrics[each]) for each in candidates),
        duel=duel,
    )
    learner = study.fit(best, np.arange(len(study.rows))) if useful else None
    seen = np.unique(digests(study.lines.messages)[study.rows if useful else []])
    shipped = shipped_digest() if isinstance(learner, Linear) and learner.hidden.size else None
    advance(1.0)
    return CommunityModel(report, learner, scale, seen, shipped)


def _check(labels: Sequence[bool]) -> None:
    positives = sum(labels)
    if labels and positives in (0, len(labels)):
        raise LearningError(
            f"All {len(labels):,} labels say {'abusive' if positives else 'not abusive'}. "
            "Learning needs examples of both classes."
        )
    if len(labels) < LEAST_LABELS or min(positives, len(labels) - positives) < LEAST_OF_A_CLASS:
        raise LearningError(
            f"Too few labels: {positives:,} abusive and {len(labels) - positives:,} not. "
            f"Learning needs {LEAST_LABELS}, with at least {LEAST_OF_A_CLASS} of each class."
        )


class _Study:
    """The examples, read once. `rows` are the labelled lines, and a fold indexes `rows`."""

    def __init__(self, examples: Sequence[Example], policy: Policy, may_raise: bool) -> None:
        self.scorer = Scorer(policy)
        messages = [each.message for each in examples]
        self.lines = Lines(messages, self.scorer.read(messages))
        self.rows = np.flatnonzero([each.label is not None for each in examples])
        self.labels = np.array([examples[row].label for row in self.rows], bool)
        self.weights = np.array([examples[row].weight for row in self.rows], float)
        self.split, self.folds = split(
            [messages[row] for row in self.rows],
            self.labels,
            3 if len(self.rows) > _MANY_LABELS else 5,
        )
        self.baseline = self.judge(self.lines.readings)
        self.raises = may_raise and self._knows_ordinary_talk()

    @cached_property
    def context(self) -> Floats:
        return context_features(self.lines)

    def fit(self, candidate: Candidate, part: Rows) -> Learner:
        # In full, the weights would let a few sampled lines drown all the flags. The scale
        # and the figures take them in full, which puts the proportions right again.
        weights = np.sqrt(self.weights[part])
        return candidate.fit(
            self.lines,
            self.rows[part],
            self.labels[part],
            weights / np.median(weights),
            context=self.context if candidate.context else None,
        )

    def cross_validate(self, candidate: Candidate) -> tuple[Scale, _Outcome]:
        margins = np.zeros(len(self.lines.messages))
        unlabelled = np.setdiff1d(np.arange(len(margins)), self.rows)
        for number, fold in enumerate(self.folds):
            learner = self.fit(candidate, np.setdiff1d(np.arange(len(self.rows)), fold))
            rows = np.append(self.rows[fold], unlabelled[number :: len(self.folds)])
            context = self.context if candidate.context else None
            margins[rows] = learner.margins(self.lines, rows, context)
        scale = self._scale(margins[self.rows])
        opinions = scale.opinions(margins, self.lines.readings)
        return scale, self.judge(self.revise(self.lines.readings, opinions))

    def revise(self, readings, opinions):  # type: ignore[no-untyped-def]
        return [
            self.scorer._under_policy(adopt(o, r, self.scorer.policy)) if o and r.offsets else r
            for o, r in zip(opinions, readings, strict=True)
        ]

    def judge(self, readings: Sequence[Reading]) -> _Outcome:
        scores = self.scorer.judge(self.lines.messages, readings)
        return _Outcome(
            np.array([scores[row].score for row in self.rows]),
            np.array([scores[row].flagged for row in self.rows]),
        )

    def measure(self, outcome: _Outcome, part: Rows | slice = slice(None)) -> Metrics:
        columns = (self.labels, outcome.scores, outcome.flags, self.weights)
        return measure(*(each[part] for each in columns))

    def beats(self, one: _Outcome, other: _Outcome, part: Rows | slice = slice(None)) -> bool:
        """By average precision, in a paired bootstrap."""
        labels, random, ahead = self.labels[part], np.random.default_rng(0), 0
        for _ in range(_RESAMPLES):
            weights = self.weights[part] * random.exponential(size=len(labels))
            first, second = (
                measure(labels, each.scores[part], each.flags[part], weights).average_precision or 0
                for each in (one, other)
            )
            ahead += first > second + 1e-9
        return ahead >= _CONFIDENCE * _RESAMPLES

    def _scale(self, margins: Floats) -> Scale:
        """Platt scaling, then a shift that puts the chance to flag at the default threshold."""
        weights = self.weights / self.weights.min()
        platt = LogisticRegression().fit(margins[:, None], self.labels, weights)
        shift = platt.intercept_[0] + logit(DEFAULT_THRESHOLD) - logit(_CHANCE_TO_FLAG)
        rejected = [self.lines.readings[row].categories for row in self.rows[~self.labels]]
        spared = tuple(
            category.value
            for category in Category
            if category not in (Category.INSULT, Category.PROFANITY)
            if sum(each.get(category, 0) >= SPARED_FROM for each in rejected) < LEAST_OF_A_CLASS
        )
        return Scale(max(float(platt.coef_[0, 0]), 0.0), float(shift), self.raises, spared)

    def _knows_ordinary_talk(self) -> bool:
        """Whether the labels would show it if a model flagged much that is harmless.

        They would not if one sampled line outweighs all that were confirmed.
        """
        ordinary = self.weights[~self.labels & ~self.baseline.flags]
        return bool(
            len(ordinary) >= 2 * LEAST_OF_A_CLASS
            and ordinary.sum() >= 0.15 * self.weights.sum()
            and ordinary.mean() <= self.weights[self.labels].sum()
        )
