"""Several blind reviews, and the verdict that they come to.

The rules are those of Ptaszyński et al. (2018), sections 2.4 and 2.5.2.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby
from statistics import fmean, pstdev

from moderation.accounts.models import Space
from moderation.cases.models import Case, Confidence, Decision, Stage, Verdict

SIZE = 3


@dataclass(frozen=True)
class Result:
    # With low confidence it is only a proposal to an admin, and there may be none.
    verdict: Verdict
    confidence: Confidence


@dataclass(frozen=True)
class Pair:
    agreed: int
    shared: int

    @property
    def share(self) -> float:
        return self.agreed / self.shared


@dataclass(frozen=True)
class Agreement:
    """One reviewer's plain agreement with each of the others."""

    pairs: Mapping[str, Pair]

    @property
    def mean(self) -> float:
        return fmean(pair.share for pair in self.pairs.values())

    @property
    def deviation(self) -> float:
        return pstdev(pair.share for pair in self.pairs.values())

    @property
    def comparisons(self) -> int:
        return sum(pair.shared for pair in self.pairs.values())


def standing(decisions: Iterable[Decision]) -> list[Decision]:
    """A case's decisions, in order, without those that were undone."""
    kept: list[Decision] = []
    for decision in decisions:
        if decision.verdict != Verdict.UNDO:
            kept.append(decision)
        elif (stage := kept.pop().stage) == Stage.PANEL:
            kept.pop()  # The review that completed it.
        elif stage == Stage.APPEAL:
            kept.clear()
    return kept


def votes(decisions: Iterable[Decision]) -> list[Decision]:
    """Each reviewer's latest verdict."""
    cast = {each.author: each for each in standing(decisions) if each.stage == Stage.VOTE}
    return list(cast.values())


def agreed(verdicts: Iterable[str]) -> bool:
    """Two alike and none against: no further review could change the verdict."""
    sure = [verdict for verdict in verdicts if verdict != Verdict.UNSURE]
    return len(sure) >= 2 and len(set(sure)) == 1


def conclude(verdicts: Mapping[str, str], weights: Mapping[str, float]) -> Result:
    """`verdicts` and `weights` are by reviewer. One with no record weighs the team's average."""
    average = fmean(weights.values()) if weights else 1
    sides: dict[str, list[float]] = {Verdict.CONFIRM: [], Verdict.REJECT: []}
    for reviewer, verdict in verdicts.items():
        if verdict in sides:
            sides[verdict].append(weights.get(reviewer, average))
    (_, fewer), (verdict, more) = sorted(sides.items(), key=lambda s: (len(s[1]), sum(s[1])))
    if len(more) < 2:
        return Result(Verdict.UNSURE if more == fewer else Verdict(verdict), Confidence.LOW)
    if not fewer or fewer[0] < min(more):
        return Result(Verdict(verdict), Confidence.HIGH)
    return Result(Verdict(verdict), Confidence.LOW if fewer[0] > max(more) else Confidence.MEDIUM)


def agreements(space: Space, without: Case | None = None) -> dict[str, Agreement]:
    """Over the retained cases whose reviews are complete. Unsure is an answer like the others."""
    reviewed = Case.objects.filter(space=space).exclude(confidence="")
    decisions = Decision.objects.filter(case__in=reviewed.exclude(pk=without.pk if without else 0))
    decisions = decisions.only("case", "author", "verdict", "stage").order_by("case", "pk")
    tally: dict[tuple[str, str], Counter[bool]] = defaultdict(Counter)
    for _, of_case in groupby(decisions, key=lambda decision: decision.case_id):
        for one, other in combinations(votes(of_case), 2):
            for pair in ((one.author, other.author), (other.author, one.author)):
                tally[pair][one.verdict == other.verdict] += 1
    pairs: dict[str, dict[str, Pair]] = defaultdict(dict)
    for (reviewer, colleague), alike in tally.items():
        pairs[reviewer][colleague] = Pair(alike[True], alike.total())
    return {reviewer: Agreement(each) for reviewer, each in pairs.items()}


def result(space: Space, case: Case, cast: Sequence[Decision]) -> Result:
    verdicts = {vote.author: vote.verdict for vote in cast}
    split = {Verdict.CONFIRM, Verdict.REJECT} <= set(verdicts.values())
    record = agreements(space, without=case) if split else {}
    return conclude(verdicts, {reviewer: each.mean for reviewer, each in record.items()})
