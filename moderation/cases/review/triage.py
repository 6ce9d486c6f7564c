"""Passing a case around, and writing notes on it."""

from django.db import transaction
from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right, Role
from moderation.cases import outbox, queries
from moderation.cases.complaints import pseudonyms
from moderation.cases.models import Case, Complaint, Entry, Remark, Status, Topic
from moderation.cases.review.decisions import locked
from moderation.cases.safety import preservation
from moderation.common.errors import Refused


@transaction.atomic
def assign(actor: Actor, case_id: int, user_id: int | None) -> None:
    case = unclaimed(actor, case_id)
    member = actor.space.reviewers.filter(user=user_id).select_related("user").first()
    if user_id and not member:
        raise Refused("That person is not on this space's staff.")
    if member and case.restricted and Right.CHILD_SAFETY not in Actor.member(member).rights:
        raise Refused("That person may not see child safety cases.")
    if user_id in case.voters and not case.escalated:
        raise Refused("They have reviewed this case already. It needs someone else.")
    if member and case.escalated and member.role != Role.ADMIN:
        raise Refused("This case is escalated, so only an admin can be given it.")
    case.assignee = member.user if member else None
    case.skipped_by = [pk for pk in case.skipped_by if pk != user_id]
    _let_go(case)
    log(actor, case, "assign", f"Assigned to {member.user.name}" if member else "Unassigned")


@transaction.atomic
def skip(actor: Actor, case_id: int) -> None:
    """Leave a case to colleagues. It stays in the list, and is not offered to this person again."""
    case = undecided(actor, case_id)
    if not actor.user or actor.user.pk in case.skipped_by:
        return
    case.skipped_by = [*case.skipped_by, actor.user.pk]
    if case.assignee == actor.user:
        case.assignee = None
    if case.claimed_by == actor.user:
        case.claimed_by = case.claimed_until = None
    case.save()
    log(actor, case, "skip", "Skipped")


@transaction.atomic
def escalate(actor: Actor, case_id: int, note: str = "") -> None:
    case = unclaimed(actor, case_id)
    case.escalated, case.assignee = True, None
    case.skipped_by = [actor.user.pk] if actor.user else []
    _let_go(case)
    log(actor, case, "escalate", "Escalated to an admin", note)
    preservation.hold(actor, case)


@transaction.atomic
def add_note(actor: Actor, case_id: int, note: str) -> None:
    case = locked(actor, case_id)
    if case.status == Status.MERGED:
        raise Refused("This case was joined with another. Write the note there.")
    log(actor, case, "note", "Wrote a note", note)


@transaction.atomic
def ask_reporter(actor: Actor, complaint_id: int, question: str) -> Complaint:
    rows = queries.complaints(actor).select_related(None).select_for_update(of=["self"])
    complaint = get_object_or_404(rows, pk=complaint_id)
    text = pseudonyms.hide(question)
    Remark.objects.create(complaint=complaint, key=complaint.key, author=actor.name, text=text)
    outbox.tell_reporter(actor.space, complaint, Topic.COMPLAINT_QUESTION)
    actor.audit("complaint.ask", f"Case {complaint.case_id}: asked a reporter a question")
    return complaint


def undecided(actor: Actor, case_id: int) -> Case:
    case = locked(actor, case_id)
    if not case.decidable:
        raise Refused(f"Case {case.pk} is {case.status}, so nothing was changed.")
    return case


def unclaimed(actor: Actor, case_id: int) -> Case:
    """An undecided case that no colleague has on screen, locked."""
    case = undecided(actor, case_id)
    if case.claimant and case.claimant != actor.user:
        raise Refused(f"{case.claimant.name} is working on case {case.pk}.")
    return case


def log(actor: Actor, case: Case, action: str, summary: str, note: str = "") -> None:
    """Put a step in the case's timeline and in the audit log."""
    Entry.objects.create(
        case=case, key=case.key, user=actor.user, author=actor.name, summary=summary, note=note
    )
    actor.audit(f"case.{action}", f"Case {case.pk}: {summary[0].lower()}{summary[1:]}")


def _let_go(case: Case) -> None:
    case.claimed_by = case.claimed_until = None
    case.save()
