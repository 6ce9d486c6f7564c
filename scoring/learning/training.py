"""Learning a community's model: each learner is cross-validated, and the best kept if it wins."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from scoring.analysis.opinions import Community
from scoring.learning.examples import Example, LearningError
from scoring.learning.linear import Linear
from scoring.learning.model import CommunityModel, Scale, digests, shipped_digest
from scoring.learning.paper import Paper
from scoring.learning.report import NONE, Duel, Report, Trial
from scoring.learning.study import Candidate, Margins, Outcome, Study
from scoring.policy import Policy

LEAST_LABELS = 30
LEAST_OF_A_CLASS = 5
# How much runs and protests may still raise a score, and how much average precision may be given up
# to keep that.
_SWAYS = (1.0, 0.5, 0.25, 0.1)
_SWAY_IS_WORTH = 0.001
# The context features make scoring slower, so they have to gain this much.
_CONTEXT_COSTS = 0.005

_WITH_STATE = partial(Linear.fit, hidden=True)
_PAPER = Candidate("paper", "Naive Bayes feeding an SVM", Paper.fit, anchored=False)
_NGRAMS = Candidate("ngrams", "N-grams and the detector's reading", Linear.fit)
_HIDDEN = Candidate("hidden", "N-grams, the reading and the hidden state", _WITH_STATE)


def learn(
    examples: Sequence[Example],
    policy: Policy | None = None,
    *,
    may_raise: bool = True,
    progress: Callable[[float], None] | None = None,
) -> CommunityModel:
    """Learns a model, and reports whether it beats `policy` on labels that it did not see.

    Turn `may_raise` off if every label is of a flag or a complaint. The context features are
    tried if enough examples have them: see `context.in_conversation`.
    """
    _check([bool(each.label) for each in examples if each.label is not None])
    policy, advance = policy or Policy(), progress or (lambda _: None)
    study = Study(examples, replace(policy, community=None))
    placed = sum(each.context is not None for each in examples if each.label is not None)
    margins = _cross_validate(study, advance, context=placed >= LEAST_LABELS)
    contest = _Contest(study, margins, raises=may_raise and study.knows_ordinary_talk())
    # A sample too small to show a gain must not hide what the flags alone do show.
    if contest.raises and not contest.useful and np.ptp(study.weights):
        contest = _Contest(study, margins, raises=False)
    best, useful = contest.best, contest.useful
    duel, wins = contest.duel(policy.community) if useful and policy.community else (None, useful)
    report = Report(
        labels=len(study.labels),
        positives=int(study.labels.sum()),
        rooms=len({each.room for each in study.messages if each.room}),
        folds=len(study.folds),
        split=study.split,
        chosen=best.name if useful else NONE,
        wins=wins,
        raises=contest.raises,
        baseline=Trial(NONE, "The policy with no learned model", contest.baseline.metrics()),
        trials=tuple(
            Trial(k.name, k.description, v.metrics()) for k, v in contest.outcomes.items()
        ),
        duel=duel,
    )
    model = CommunityModel(
        report,
        study.fit(best) if useful else None,
        contest.scale,
        tuple(policy.languages),
        seen=np.unique(digests(study.messages if useful else ())),
        shipped=shipped_digest() if useful and best.fit is _WITH_STATE else None,
        uses_context=useful and best.context,
        categories=study.lines.categories,
    )
    advance(1.0)
    return model


def _cross_validate(
    study: Study, advance: Callable[[float], None], *, context: bool
) -> dict[Candidate, Margins]:
    """With `context`, the paper's classifier and the better regression are also tried with it."""
    margins: dict[Candidate, Margins] = {}

    def attempt(candidate: Candidate) -> None:
        advance((len(margins) + 1) / (7 if context else 5))
        margins[candidate] = study.held_out(candidate)

    def ranks(candidate: Candidate) -> float:
        scores = margins[candidate].alone[study.rows]
        return Outcome(study.labels, scores, scores > 0, study.weights).average_precision

    with ThreadPoolExecutor(1) as second_core:
        state = second_core.submit(lambda: study.lines.hidden)
        attempt(_PAPER)
        attempt(_NGRAMS)
        state.result()
    attempt(_HIDDEN)
    for each in (_PAPER, max(_NGRAMS, _HIDDEN, key=ranks)) if context else ():
        description = f"{each.description}, with the context features"
        attempt(replace(each, name=f"{each.name}+context", description=description, context=True))
    return margins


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


class _Contest:
    """The learners' held-out margins, as scores, against each other and the policy."""

    def __init__(self, study: Study, margins: Mapping[Candidate, Margins], raises: bool) -> None:
        self._study, self._margins, self.raises = study, margins, raises
        self._scope = study.scope(raises)
        self.baseline = study.baseline.only(self._scope)
        self.outcomes = {each: self._try(each, min(_SWAYS)) for each in margins}
        self.best = self._choose()
        self.scale = self._with_most_sway()
        outcome = self.outcomes[self.best]
        self.useful = outcome.informative and outcome.beats(self.baseline)

    def duel(self, live: Community) -> tuple[Duel, bool]:
        """The best against the model in use, and whether it wins."""
        study, lines = self._study, self._study.lines
        seen = live.seen if isinstance(live, CommunityModel) else digests(())
        fresh = np.flatnonzero(~np.isin(digests(study.messages), seen))
        theirs = [live.opinions(lines.messages, lines.readings)]
        if isinstance(live, CommunityModel) and live.uses_context:
            theirs.append(live.opinions(lines.messages, lines.readings, study.context))
        new = study.scaled(self._margins[self.best], self.scale).only(fresh)
        old = study.outcome(*theirs).only(fresh)
        enough = len(fresh) >= LEAST_LABELS and 0 < new.labels.sum() < len(fresh)
        return Duel(new.metrics(), old.metrics()), bool(enough) and new.beats(old)

    def _try(self, candidate: Candidate, sway: float) -> Outcome:
        study, margins = self._study, self._margins[candidate]
        return study.scaled(margins, study.scale(margins, self.raises, sway)).only(self._scope)

    def _choose(self) -> Candidate:
        """The paper's classifier and the context can lead by luck, so they have to win clearly."""
        outcomes = self.outcomes
        best = max(_NGRAMS, _HIDDEN, key=lambda each: round(outcomes[each].average_precision, 6))
        for rival in (_PAPER, *(each for each in outcomes if each.context)):
            gain = outcomes[rival].average_precision - outcomes[best].average_precision
            if (gain >= _CONTEXT_COSTS or not rival.context) and outcomes[rival].beats(
                outcomes[best]
            ):
                best = rival
        return best

    def _with_most_sway(self) -> Scale:
        """Keep as much of the conversation's effect on scores as the labels support."""
        least = self.outcomes[self.best].average_precision - _SWAY_IS_WORTH
        for sway in _SWAYS:
            if (outcome := self._try(self.best, sway)).average_precision >= least:
                break
        self.outcomes[self.best] = outcome
        return self._study.scale(self._margins[self.best], self.raises, sway)
