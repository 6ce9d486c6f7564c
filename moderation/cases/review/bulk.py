"""One verdict on many cases, as after a raid."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.models import BulkDecision, Case, Decision, Verdict
from moderation.cases.review import decisions
from moderation.cases.review.queue import worklists
from moderation.cases.safety import support
from moderation.cases.sanctions import consequences
from moderation.cases.sanctions.ladder import NOTHING, Measure
from moderation.common.errors import Refused

MAX_CASES = 200


@dataclass
class BulkResult:
    # None if no case was decided.
    record: BulkDecision | None
    done: list[int] = field(default_factory=list)
    # Of those, the ones that now wait for a colleague's blind review.
    in_review: list[int] = field(default_factory=list)
    # Why, by case.
    refused: dict[int, str] = field(default_factory=dict)


def decide_many(
    actor: Actor,
    revisions: Mapping[int, int],
    verdict: Verdict,
    *,
    sanction: Measure | None = None,
    remove_messages: bool | None = None,
    rejected_highlights: Mapping[int, Collection[str]] | None = None,
    **details: Any,
) -> BulkResult:
    """`revisions` has each case as it was seen. A speaker with several cases is sanctioned once.

    `rejected_highlights` go by case, and `details` are as `decisions.decide` takes them.
    Each case has a transaction of its own, so that scoring never waits for the whole action.
    """
    actor.require(Right.REVIEW)
    record = BulkDecision.objects.create(space=actor.space, verdict=verdict, author=actor.name)
    result, sanctioned = BulkResult(record), set()
    cases = queries.cases(actor).filter(pk__in=revisions).order_by(*worklists.BY_PRIORITY)
    for case in cases:
        sanctionable = consequences.sanctionable(case)
        spared = case.speaker_id in sanctioned or not sanctionable
        try:
            _require_fit(case, verdict)
            if verdict == Verdict.CONFIRM and not spared and sanction != NOTHING:
                _require_no_concern(case)
            decision = decisions.decide(
                actor,
                case.pk,
                verdict,
                revision=revisions[case.pk],
                rejected_highlights=(rejected_highlights or {}).get(case.pk, ()),
                sanction=NOTHING if spared else sanction,
                remove_messages=sanctionable and remove_messages,
                bulk=record,
                **details,
            )
        except Refused as refusal:
            result.refused[case.pk] = str(refusal)
            continue
        result.done.append(case.pk)
        if decision.case.decidable:
            result.in_review.append(case.pk)
        if Measure.parse(decision.asked.get("measure", "none")):
            sanctioned.add(case.speaker_id)
    for pk in revisions.keys() - {case.pk for case in cases}:
        result.refused[pk] = "There is no such case."
    if not result.done:
        record.delete()
        result.record = None
    return result


def undo_many(actor: Actor, bulk_id: int) -> BulkResult:
    """Undo all that still stands of a bulk decision. A case that is refused holds up no other."""
    actor.require(Right.REVIEW)
    record = get_object_or_404(BulkDecision, space=actor.space, pk=bulk_id)
    if record.author != actor.name and Right.MANAGE not in actor.rights:
        raise Refused("Only whoever made a decision, or an admin, can undo it.")
    result = BulkResult(record)
    for pk, case_id in standing(actor, bulk_id).values_list("pk", "case"):
        try:
            decisions.undo(actor, case_id, pk)
        except Refused as refusal:
            result.refused[case_id] = str(refusal)
        else:
            result.done.append(case_id)
    if not (result.done or result.refused):
        raise Refused("That decision no longer stands, so there is nothing to undo.")
    return result


def standing(actor: Actor, bulk_id: int) -> QuerySet[Decision]:
    """A bulk decision's last word on each case, unless that has been undone."""
    made = Decision.objects.filter(bulk=bulk_id, case__in=queries.cases(actor))
    return made.exclude(successor__verdict=Verdict.UNDO).exclude(successor__bulk=bulk_id)


def _require_fit(case: Case, verdict: Verdict) -> None:
    if case.reasons_withheld:
        raise Refused("It is a blind check, so it is decided one at a time.")
    if case.restricted:
        raise Refused("It is about the safety of a child, so it is decided one at a time.")
    if case.concern and verdict != Verdict.CONFIRM:
        raise Refused("Someone may need help, so it is dismissed only one at a time.")
    if verdict == Verdict.CONFIRM and case.spot_check:
        raise Refused("It is a check on automation, so it is confirmed one at a time.")
    if verdict == Verdict.CONFIRM and not case.flag_count:
        raise Refused("It rests on complaints alone, so it is confirmed one at a time.")


def _require_no_concern(case: Case) -> None:
    if support.speaker_may_need_help(case):
        raise Refused("Its speaker may need help, so they are sanctioned only one at a time.")
