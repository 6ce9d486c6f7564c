"""Learning a community's model: each learner is cross-validated, and the best kept if it wins."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scoring.community import Community
from scoring.learning.examples import Example, LearningError
from scoring.learning.features import Floats
from scoring.learning.linear import Linear
from scoring.learning.model import CommunityModel, Scale, digests, shipped_digest
from scoring.learning.paper import Paper
from scoring.learning.report import NONE, Duel, Report, Trial
from scoring.learning.study import Candidate, Outcome, Study
from scoring.policy import Policy

LEAST_LABELS = 30
LEAST_OF_A_CLASS = 5
# The say that runs and protests may keep, and the average precision that keeping it is worth.
_SWAYS = (1.0, 0.5, 0.25, 0.1)
_SWAY_IS_WORTH = 0.001

_WITH_STATE = partial(Linear.fit, hidden=True)
_PAPER = Candidate("paper", "Naive Bayes feeding an SVM", Paper.fit)
_NGRAMS = Candidate("ngrams", "N-grams and the detector's reading", Linear.fit)
_HIDDEN = Candidate("hidden", "N-grams, the reading and the hidden state", _WITH_STATE)
_CANDIDATES = (
    _PAPER,
    Candidate("paper+context", "The SVM, with the context features", Paper.fit, True),
    _NGRAMS,
    _HIDDEN,
    Candidate("hidden+context", "The hidden state, with the context features", _WITH_STATE, True),
)


@dataclass(frozen=True, slots=True)
class _Result:
    candidate: Candidate
    margins: Floats
    scale: Scale
    outcome: Outcome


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
    _check([bool(each.label) for each in examples if each.label is not None])
    policy, advance = policy or Policy(), progress or (lambda _: None)
    study = Study(examples, replace(policy, community=None), may_raise)
    candidates = [each for each in _CANDIDATES if compare_context or not each.context]
    results: dict[Candidate, _Result] = {}
    with ThreadPoolExecutor(1) as second_core:
        state = second_core.submit(lambda: study.lines.hidden)
        for done, candidate in enumerate(candidates, 1):
            advance(done / (len(candidates) + 2))
            if candidate.fit is _WITH_STATE:
                state.result()
            results[candidate] = _result(study, candidate, study.held_out(candidate), min(_SWAYS))

    best = _with_most_sway(study, _choose(*(results[each] for each in (_PAPER, _NGRAMS, _HIDDEN))))
    results[best.candidate] = best
    useful = best.outcome.beats(study.baseline)
    duel, wins = None, useful
    if useful and policy.community:
        duel, wins = _duel(study, best.outcome, policy.community)
    report = Report(
        labels=len(study.labels),
        positives=int(study.labels.sum()),
        rooms=len({each.room for each in study.messages if each.room}),
        folds=len(study.folds),
        split=study.split,
        chosen=best.candidate.name if useful else NONE,
        wins=wins,
        raises=study.raises,
        baseline=Trial(NONE, "The policy with no learned model", study.baseline.metrics()),
        trials=tuple(Trial(k.name, k.description, v.outcome.metrics()) for k, v in results.items()),
        duel=duel,
    )
    model = CommunityModel(
        report,
        study.fit(best.candidate) if useful else None,
        best.scale,
        tuple(policy.languages),
        seen=np.unique(digests(study.messages if useful else ())),
        shipped=shipped_digest() if useful and best.candidate.fit is _WITH_STATE else None,
    )
    advance(1.0)
    return model


def _check(labels: Sequence[bool]) -> None:
    positives = sum(labels)
    if len(labels) > 1 and positives in (0, len(labels)):
        raise LearningError(
            f"All {len(labels):,} labels are of one class: {'' if positives else 'not '}abusive. "
            "Learning needs examples of both."
        )
    if len(labels) < LEAST_LABELS or min(positives, len(labels) - positives) < LEAST_OF_A_CLASS:
        raise LearningError(
            f"Too few labels: {positives:,} abusive and {len(labels) - positives:,} not. "
            f"Learning needs {LEAST_LABELS}, with at least {LEAST_OF_A_CLASS} of each class."
        )


def _result(study: Study, candidate: Candidate, margins: Floats, sway: float) -> _Result:
    scale = study.scale(margins, sway)
    outcome = study.outcome(scale.opinions(margins, study.lines.readings))
    return _Result(candidate, margins, scale, outcome)


def _choose(paper: _Result, *linear: _Result) -> _Result:
    """On few labels the paper's classifier can lead by luck, so it has to win clearly."""
    best = max(linear, key=lambda each: round(each.outcome.average_precision, 6))
    return paper if paper.outcome.beats(best.outcome) else best


def _with_most_sway(study: Study, result: _Result) -> _Result:
    """The conversation keeps as much of its say as the labels allow."""
    least = result.outcome.average_precision - _SWAY_IS_WORTH
    trials = (_result(study, result.candidate, result.margins, sway) for sway in _SWAYS[:-1])
    return next((each for each in trials if each.outcome.average_precision >= least), result)


def _duel(study: Study, outcome: Outcome, live: Community) -> tuple[Duel, bool]:
    seen = live.seen if isinstance(live, CommunityModel) else digests(())
    fresh = np.flatnonzero(~np.isin(digests(study.messages), seen))
    rival = study.outcome(live.opinions(study.lines.messages, study.lines.readings)).only(fresh)
    new = outcome.only(fresh)
    return Duel(new.metrics(), rival.metrics()), len(fresh) >= LEAST_LABELS and new.beats(rival)
