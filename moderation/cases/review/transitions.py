"""Writing a decision down, and moving its case on. The caller has locked the case."""

from collections.abc import Sequence
from typing import Any

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases.complaints import answers, lookups
from moderation.cases.models import Case, Confidence, Decision, Procedure, Stage, Status, Verdict
from moderation.cases.review import panel
from moderation.cases.review.queue import priority
from moderation.cases.safety import preservation
from moderation.cases.sanctions import consequences
from moderation.cases.sanctions.ladder import Measure

_STATUS = {
    Verdict.CONFIRM: Status.CONFIRMED,
    Verdict.REJECT: Status.REJECTED,
    Verdict.UNSURE: Status.UNSURE,
}


def rule(
    actor: Actor, procedure: Procedure, case: Case, verdict: Verdict, stage: Stage, **details: Any
) -> Decision:
    """A decision that stands by itself."""
    decision = _write(actor, case, verdict, stage, **details)
    _move(case, _STATUS[verdict], decision)
    actor.audit(f"case.{verdict}", f"Case {case.pk}: {verdict.label.lower()}{_measure(decision)}")
    if verdict != Verdict.REJECT:
        preservation.hold(actor, case)
    if not case.decidable:
        consequences.settle(actor.space, procedure, case, decision)
    return decision


def vote(
    actor: Actor, procedure: Procedure, case: Case, verdict: Verdict, **details: Any
) -> Decision:
    """One of up to three blind reviews. The last of them brings the verdict, or calls an admin."""
    decision = _write(actor, case, verdict, Stage.VOTE, **details)
    # The audit log must not tell an admin what those before them thought.
    actor.audit("case.review", f"Case {case.pk}: gave a blind review")
    cast = panel.votes(case.decisions.prefetch_related("key"))
    case.voters = [each.user_id for each in cast if each.user_id]
    case.assignee, given = None, [each.verdict for each in cast]
    others = actor.space.reviewers.exclude(user__in=case.voters)
    if panel.agreed(given) or len(cast) >= panel.SIZE or not others.exists():
        result = panel.result(actor.space, case, cast)
        case.confidence = result.confidence
        # If an admin was the only reviewer who was sure, there is no need to ask an admin again.
        ruled = Right.MANAGE in actor.rights and set(given) == {Verdict.UNSURE, verdict}
        if result.confidence != Confidence.LOW or (ruled and verdict != Verdict.UNSURE):
            side = [each for each in cast if each.verdict == result.verdict]
            outcome = _in_common(side) | {"bulk": decision.bulk}
            return rule(actor, procedure, case, result.verdict, Stage.PANEL, **outcome)
        case.escalated, case.skipped_by = True, case.voters[-1:]
    _move(case, Status.UNSURE, decision)
    return decision


def take_back(actor: Actor, case: Case, undone: Decision) -> Decision:
    consequences.unsettle(actor.space, case)
    decision = _write(actor, case, Verdict.UNDO, Stage(undone.stage))
    cast = panel.votes(case.decisions.all())
    case.voters, case.skipped_by = [each.user_id for each in cast if each.user_id], []
    if undone.stage != Stage.RULING:
        case.confidence, case.escalated = "", False
    _move(case, Status.UNSURE if cast else Status.OPEN, decision)
    if case.room_id is None:  # Its conversation may have arrived while it was closed.
        lookups.queue(case.complaints.values_list("pk", flat=True))
    actor.audit("case.undo", f"Case {case.pk}: undone")
    return decision


def _in_common(side: Sequence[Decision]) -> dict[str, Any]:
    """Of those who carried the verdict: the mildest sanction, and every highlight they faulted.

    Messages are removed only if all of them asked for that.
    """
    asked = [each.asked for each in side if each.asked]
    if not all(each.remove_messages for each in side):
        asked = [each | {"remove": False} for each in asked]
    read = [each.read_flags for each in side if each.read_flags is not None]
    return {
        "asked": min(asked, key=lambda each: Measure.parse(each["measure"]).hardness, default={}),
        "rejected_highlights": sorted({id_ for each in side for id_ in each.rejected_highlights}),
        "in_bulk": all(each.in_bulk for each in side),
        "revision": max(each.revision or 0 for each in side) or None,
        "read_flags": sorted(set[int]().union(*read)) if len(read) == len(side) else None,
        "reason": next((each.reason for each in side if each.reason), ""),
    }


def _write(actor: Actor, case: Case, verdict: Verdict, stage: Stage, **details: Any) -> Decision:
    return Decision.objects.create(
        case=case,
        key=case.key,
        supersedes=case.decisions.last(),
        verdict=verdict,
        stage=stage,
        user=actor.user,
        author=actor.name,
        **details,
    )


def _move(case: Case, status: Status, decision: Decision) -> None:
    case.status = status
    case.closed_at = None if case.decidable else decision.created_at
    case.late = case.decidable and (case.late or case.priority >= priority.FIRST)
    answers.after_decision(case, case.opened_by(decision.user_id))
    case.claimed_by = case.claimed_until = None
    case.awaits_admin = False
    case.revision += 1
    case.save()


def _measure(decision: Decision) -> str:
    measure = Measure.parse(decision.asked.get("measure", "none"))
    sanction = f"; {str(measure).lower()}" if measure else ""
    return sanction + ("; remove the messages" if decision.remove_messages else "")
