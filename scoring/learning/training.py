"""Learning a community's model: each learner is cross-validated, and the best joins the policy."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from scoring.analysis.opinions import Community
from scoring.learning.examples import LEAST_LABELS, LEAST_OF_A_CLASS, Example, LearningError
from scoring.learning.linear import Linear
from scoring.learning.model import CommunityModel, Scale, digests, shipped_digest
from scoring.learning.paper import Paper
from scoring.learning.report import NONE, Duel, Report, Trial
from scoring.learning.study import Candidate, Margins, Outcome, Study
from scoring.policy import Policy

_LABELS_TO_CHOOSE = 1000
# How much runs and protests may still raise a score, and how much average precision may be given up
# to keep that.
_SWAYS = (1.0, 0.5, 0.25, 0.1)
_SWAY_IS_WORTH = 0.001
# A model that does worse than the policy on held-out labels is tried with less of a say.
_CAUTIONS = (1.0, 0.5, 0.25)
# The context features make scoring slower, so they have to gain this much, and the worth of so
# many labels more, which luck alone can give.
_CONTEXT_COSTS = 0.005
_LUCKY_LABELS = 3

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
    """Learns a model, and reports how it does against `policy` on labels that it did not see.

    Turn `may_raise` off if every label is of a flag or a complaint. The context features are
    tried if enough examples have them: see `context.in_conversation`.
    """
    _check([bool(each.label) for each in examples if each.label is not None])
    policy, advance = policy or Policy(), progress or (lambda _: None)
    study = Study(examples, policy)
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
    abusive, harmless = sum(labels), len(labels) - sum(labels)
    if len(labels) >= LEAST_LABELS and min(abusive, harmless) >= LEAST_OF_A_CLASS:
        return
    if len(labels) > 1 and not (abusive and harmless):
        found = f"All {len(labels):,} labels are of one class: {'' if abusive else 'not '}abusive."
    else:
        found = f"Too few labels: {abusive:,} abusive and {harmless:,} not."
    if harmless < LEAST_OF_A_CLASS <= abusive:
        advice = (
            f"Label about {LEAST_LABELS} ordinary lines that were not flagged. They show where "
            "your standard ends, and let a model find what is missed today."
        )
    elif abusive < LEAST_OF_A_CLASS <= harmless:
        more = max(LEAST_OF_A_CLASS - abusive, LEAST_LABELS - len(labels))
        advice = f"Label at least {more} more, from among lines that break your rules."
    else:
        advice = f"Label at least {LEAST_LABELS - len(labels)} more, of both kinds."
    raise LearningError(
        f"{found} Learning needs {LEAST_LABELS}, with at least {LEAST_OF_A_CLASS} of each class. "
        f"{advice}"
    )


class _Contest:
    """The learners' held-out margins, as scores, against each other and the policy."""

    def __init__(self, study: Study, margins: Mapping[Candidate, Margins], raises: bool) -> None:
        self._study, self._margins, self.raises = study, margins, raises
        self._scope = study.scope(raises)
        self.baseline = study.baseline.only(self._scope)
        self.outcomes = {
            each: self._try(each, study.scale(held_out, raises, min(_SWAYS)))
            for each, held_out in margins.items()
        }
        self.best = self._choose()
        for caution in _CAUTIONS:
            self.scale = self._with_most_sway(caution)
            outcome = self.outcomes[self.best]
            if is_no_worse := not self.baseline.ranks_above(outcome):
                break
        self.useful = is_no_worse and outcome.informative and not self.baseline.is_perfect

    def duel(self, live: Community) -> tuple[Duel, bool]:
        """The best against the model in use. It has had more labels, so a draw goes to it."""
        study, lines = self._study, self._study.lines
        seen = live.seen if isinstance(live, CommunityModel) else digests(())
        fresh = np.flatnonzero(~np.isin(digests(study.messages), seen))
        theirs = [live.opinions(lines.messages, lines.readings)]
        if isinstance(live, CommunityModel) and live.uses_context:
            theirs.append(live.opinions(lines.messages, lines.readings, study.context))
        new = study.scaled(self._margins[self.best], self.scale).only(fresh)
        old = study.outcome(*theirs).only(fresh)
        enough = len(fresh) >= LEAST_LABELS and 0 < new.labels.sum() < len(fresh)
        return Duel(new.metrics(), old.metrics()), bool(enough) and not old.ranks_above(new)

    def _try(self, candidate: Candidate, scale: Scale) -> Outcome:
        return self._study.scaled(self._margins[candidate], scale).only(self._scope)

    def _choose(self) -> Candidate:
        """Among few labels any learner can lead by luck, so the one that is usually best stays.

        The paper's classifier and the context always have to win clearly.
        """
        outcomes, is_many = self.outcomes, len(self._scope) >= _LABELS_TO_CHOOSE
        plain, full = (round(outcomes[each].average_precision, 6) for each in (_NGRAMS, _HIDDEN))
        # Without the hidden state, scoring is quicker.
        best = _NGRAMS if plain == full or (is_many and plain > full) else _HIDDEN
        rivals = (each for each in outcomes if each.context or each is _PAPER)
        cost = _CONTEXT_COSTS + _LUCKY_LABELS / len(self._scope)
        for rival in (each for each in rivals if is_many or each.fit != _PAPER.fit):
            gain = outcomes[rival].average_precision - outcomes[best].average_precision
            if (gain >= cost or not rival.context) and outcomes[rival].ranks_above(outcomes[best]):
                best = rival
        return best

    def _with_most_sway(self, caution: float) -> Scale:
        """Keep as much of the conversation's effect on scores as the labels support."""
        scale = self._study.scale(self._margins[self.best], self.raises, min(_SWAYS), caution)
        least = self._try(self.best, scale).average_precision - _SWAY_IS_WORTH
        for sway in _SWAYS:
            scale = replace(scale, sway=sway)
            if (outcome := self._try(self.best, scale)).average_precision >= least:
                break
        self.outcomes[self.best] = outcome
        return scale
