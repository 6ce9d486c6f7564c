from collections.abc import Collection
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.models import Case, Decision, Status, Verdict
from moderation.common.errors import Refused

CLAIM = timedelta(minutes=10)
_OUTCOME = {
    Verdict.CONFIRM: Status.CONFIRMED,
    Verdict.REJECT: Status.REJECTED,
    Verdict.UNSURE: Status.UNSURE,
    Verdict.UNDO: Status.OPEN,
}


def claim(actor: Actor, case_id: int) -> Case:
    """Take a case unless a colleague has it, and let go of any other. Returns it as it stands."""
    with transaction.atomic():
        case = locked(actor, case_id)
        if actor.user and case.decidable and case.claimant in (None, actor.user):
            case.claimed_by, case.claimed_until = actor.user, timezone.now() + CLAIM
            case.save(update_fields=["claimed_by", "claimed_until"])
    if actor.user:
        # Apart from the above: holding two cases' locks at once could deadlock with a worker.
        others = Case.objects.filter(claimed_by=actor.user).exclude(pk=case.pk)
        others.update(claimed_by=None, claimed_until=None)
    return case


@transaction.atomic
def decide(
    actor: Actor,
    case_id: int,
    verdict: Verdict,
    *,
    revision: int,
    reason: str = "",
    note: str = "",
    rejected_highlights: Collection[str] = (),
    automatic: bool = False,
) -> Decision:
    """`revision` is that of the case as the decider saw it."""
    case = locked(actor, case_id)
    if not case.decidable or case.revision != revision:
        raise Refused(_what_changed(case))
    if (claimant := case.claimant) not in (None, actor.user):
        assert claimant
        raise Refused(f"{claimant.name} is working on this case, so your decision was not saved.")
    known = {f.highlight_id(each) for f in queries.flags(actor, case) for each in f.highlights}
    if not known.issuperset(rejected_highlights):
        raise Refused("The highlights have changed, so your decision was not saved. Look again.")
    rejected = sorted(set(rejected_highlights))
    details = {"reason": reason, "note": note, "rejected_highlights": rejected}
    return _record(actor, case, verdict, automatic=automatic, **details)


@transaction.atomic
def undo(actor: Actor, case_id: int, decision_id: int) -> Decision:
    """Reopen a case. Moderators undo their own decisions and automatic ones; admins, anyone's."""
    case = locked(actor, case_id)
    last = case.decisions.last()
    if last is None or last.pk != decision_id or last.verdict == Verdict.UNDO:
        raise Refused("That decision no longer stands, so there is nothing to undo.")
    if not may_undo(actor, last):
        raise Refused("Only whoever made a decision, or an admin, can undo it.")
    return _record(actor, case, Verdict.UNDO)


def may_undo(actor: Actor, decision: Decision) -> bool:
    mine = decision.automatic or decision.author == actor.name
    return decision.verdict != Verdict.UNDO and (mine or Right.MANAGE in actor.rights)


def locked(actor: Actor, case_id: int) -> Case:
    actor.require(Right.REVIEW)
    # The joined rows are read after the lock: a wait would leave them as they were before it.
    rows = queries.cases(actor).select_related(None).select_for_update(no_key=True)
    return get_object_or_404(rows, pk=case_id)


def _record(actor: Actor, case: Case, verdict: Verdict, **details: Any) -> Decision:
    decision = Decision.objects.create(
        case=case,
        key=case.key,
        supersedes=case.decisions.last(),
        verdict=verdict,
        user=actor.user,
        author=actor.name,
        **details,
    )
    case.status = _OUTCOME[verdict]
    case.closed_at = None if case.decidable else decision.created_at
    case.claimed_by = case.claimed_until = None
    case.revision += 1
    case.save()
    actor.audit(f"case.{verdict}", f"Case {case.pk}: {verdict.label.lower()}")
    return decision


def _what_changed(case: Case) -> str:
    last = case.decisions.select_related("user").last()
    if case.status == Status.MERGED:
        change = "This case was joined with another"
    elif case.status == Status.WITHDRAWN:
        change = "This case's flags were withdrawn"
    elif last and not case.decidable:
        change = f"{last.user.name if last.user else last.author} already {case.status} this case"
    else:
        change = "This case changed while you were reading it"
    return f"{change}, so your decision was not saved. Here it is as it now stands."
