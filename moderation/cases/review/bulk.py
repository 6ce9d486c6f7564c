"""One verdict on many cases, as after a raid."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.models import Case, Verdict
from moderation.cases.review import worklists
from moderation.cases.review.decisions import decide
from moderation.cases.sanctions import consequences
from moderation.cases.sanctions.ladder import NOTHING, Measure
from moderation.common.errors import Refused

MAX_CASES = 200


@dataclass
class BulkResult:
    decided: list[int] = field(default_factory=list)
    # Why, by case.
    refused: dict[int, str] = field(default_factory=dict)


def decide_many(
    actor: Actor,
    revisions: Mapping[int, int],
    verdict: Verdict,
    *,
    sanction: Measure | None = None,
    note: str = "",
    automatic: bool = False,
) -> BulkResult:
    """`revisions` has each case as it was seen. A speaker with several cases is sanctioned once."""
    actor.require(Right.REVIEW)
    tally, sanctioned = BulkResult(), set()
    cases = queries.cases(actor).filter(pk__in=revisions).order_by(*worklists.BY_PRIORITY)
    for case in cases:
        spared = case.speaker_id in sanctioned or not consequences.sanctionable(case)
        try:
            _require_fit(case, verdict)
            seen, measure = revisions[case.pk], NOTHING if spared else sanction
            decide(
                actor,
                case.pk,
                verdict,
                revision=seen,
                note=note,
                sanction=measure,
                automatic=automatic,
                in_bulk=True,
            )
        except Refused as refusal:
            tally.refused[case.pk] = str(refusal)
        else:
            tally.decided.append(case.pk)
            sanctioned.add(case.speaker_id)
    for pk in revisions.keys() - {case.pk for case in cases}:
        tally.refused[pk] = "There is no such case."
    return tally


def _require_fit(case: Case, verdict: Verdict) -> None:
    if case.reasons_withheld:
        raise Refused("It is a blind check, so it is decided one at a time.")
    if verdict == Verdict.CONFIRM and case.spot_check:
        raise Refused("It is a check on automation, so it is confirmed one at a time.")
    if verdict == Verdict.CONFIRM and not case.flag_count:
        raise Refused("It rests on complaints alone, so it is confirmed one at a time.")
