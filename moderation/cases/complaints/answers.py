"""What a reporter adds after filing. It stays in the queue until staff have read it."""

from datetime import datetime

from django.db import transaction
from django.db.models import F
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext

from moderation.accounts.actors import Actor
from moderation.cases import queries
from moderation.cases.complaints import follow_ups, handling, lookups
from moderation.cases.models import Case, Complaint, Remark
from moderation.cases.review import flag_groups, summary
from moderation.cases.review.queue.deadlines import LATE_UNCORROBORATED
from moderation.common.errors import Refused
from moderation.common.task_queue import enqueue
from moderation.policy.categories import categories_of

MAX_REMARKS = 30
# The review screen shows so many of a case's complaints, in this order.
SHOWN = 5
UNREAD_FIRST = (F("answered_at").asc(nulls_last=True), "-weight", "pk")


@transaction.atomic
def add(complaint_id: int, text: str) -> None:
    detected, reporter_at_risk = handling.detect(text)
    complaint, case = locked(complaint_id)
    last = complaint.remarks.last()
    if last and not last.author and last.text == text:
        return  # Sent twice.
    was_asked = last is not None and bool(last.author)
    if complaint.remarks.count() >= MAX_REMARKS and not was_asked:
        raise Refused(gettext("This report holds all the details that it can."))
    Remark.objects.create(complaint=complaint, key=complaint.key, text=text)
    if detected and detected != complaint.detected:
        _reread(complaint, case, detected, reporter_at_risk)
    complaint.answered_at = timezone.now()
    complaint.save(update_fields=["answered_at"])
    if complaint.restricted and not (case.restricted or case.decidable):
        # The case is left as it was stored, or its new rank would tell of the child.
        follow_ups.move_out(complaint, case)
        enqueue("cases.alert")
        return
    if was_asked or not case.decidable:  # Whoever skipped the case is offered it again.
        case.skipped_by = []
    already_unread = case.answered
    mark(case)
    if not already_unread:
        _alert_if_unread(case)
    case.save()


@transaction.atomic
def mark_read(actor: Actor, complaint_id: int, remarks: int) -> None:
    """`remarks` is how many the complaint had when it was read."""
    complaint, case = locked(get_object_or_404(queries.complaints(actor), pk=complaint_id).pk)
    if complaint.remarks.all()[remarks:].exists() and complaint.answered_at:
        raise Refused("There is more in this complaint than you had before you. Read it again.")
    if Complaint.objects.filter(pk=complaint.pk).exclude(answered_at=None).update(answered_at=None):
        mark(case)
        if not (case.decidable or case.answered):
            case.alerted = True  # An alert that has not gone yet is no longer needed.
        case.save()
        actor.audit("complaint.read", f"Case {case.pk}: read what a reporter added")


def after_decision(case: Case, opened_at: datetime | None) -> None:
    """What the decider had on screen is read. The caller has locked the case, and saves it."""
    if case.decidable:  # An alert about an answer must not stand in for one about a later threat.
        case.alerted = case.alerted and case.urgent
    if not case.answered:
        return
    if opened_at and not case.decidable:
        shown = case.complaints.order_by(*UNREAD_FIRST).values("pk")[:SHOWN]
        case.complaints.filter(pk__in=shown, answered_at__lte=opened_at).update(answered_at=None)
    mark(case)
    _alert_if_unread(case)


def mark(case: Case) -> None:
    """Note on a locked case whether it has anything unread. The caller saves it."""
    case.answered = case.complaints.exclude(answered_at=None).exists()
    if not case.decidable:  # It has no deadline left to move it up, so it goes to the head now.
        case.late, case.assignee = case.answered and _may_go_first(case), None


def _alert_if_unread(case: Case) -> None:
    """Whatever it says: no detector can be sure that it is not a warning of danger."""
    if case.answered and not case.decidable:
        case.alerted = False
        enqueue("cases.alert")


def _may_go_first(case: Case) -> bool:
    """Anyone can file and then add to it, so only a few such cases stand at the head at once."""
    ahead = Case.objects.filter(space=case.space_id, answered=True, late=True, uncorroborated=True)
    return not case.uncorroborated or ahead.exclude(pk=case.pk).count() < LATE_UNCORROBORATED


def _reread(complaint: Complaint, case: Case, detected: str, reporter_at_risk: bool) -> None:
    """Rank the case by what the reporter now tells of, even if it was decided."""
    describe, old = categories_of(case.space_id).describe, complaint.detected
    if is_graver := not old or describe(detected).severity > describe(old).severity:
        complaint.detected = detected
    complaint.reporter_at_risk |= reporter_at_risk
    complaint.restricted |= describe(detected).restricted
    complaint.save(update_fields=["detected", "reporter_at_risk", "restricted"])
    flags = flag_groups.of_cases([case.pk])[case.pk]
    case.priority = summary.rank(case, flags, list(summary.for_summary([case.pk])))
    case.alerted &= not is_graver
    lookups.queue([complaint.pk])  # Which may move it to another case, and then alerts.


def locked(complaint_id: int) -> tuple[Complaint, Case]:
    """The case is locked first, as it is by whatever moves a complaint to another."""
    while True:
        case_id = get_object_or_404(Complaint.objects.only("case"), pk=complaint_id).case_id
        case = Case.objects.select_for_update(no_key=True).get(pk=case_id)
        if complaint := case.complaints.select_for_update().filter(pk=complaint_id).first():
            return complaint, case
