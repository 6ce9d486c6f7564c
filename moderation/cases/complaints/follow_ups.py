"""A complaint leaves its decided case when the verdict does not answer it."""

from moderation.cases.complaints import lookups, placement
from moderation.cases.evidence import copies
from moderation.cases.models import Case, Complaint, Decision, Entry, Pin, Status
from moderation.cases.review import summary
from moderation.cases.safety import support


def after_verdict(case: Case, decision: Decision) -> None:
    if case.concern:
        _after_concern(case, decision)
    if not case.restricted:  # A reporter told of a child a moment ago, unseen by whoever decided.
        for complaint in case.complaints.filter(restricted=True):
            move_out(complaint, case)


def _after_concern(case: Case, decision: Decision) -> None:
    """A verdict on a reporter's own risk says nothing of the bully whom they named."""
    overruled = support.is_for_speaker(case, decision) and not support.is_for_speaker(case, None)
    if case.flag_count or overruled:
        return
    for complaint in [each for each in case.complaints.all() if each.about_reporter_alone]:
        complaint.concern = False
        if case.status == Status.REJECTED:
            complaint.detected, complaint.reporter_at_risk = "", False
        complaint.save(update_fields=["concern", "detected", "reporter_at_risk"])
        own = move_out(complaint, case)
        Case.objects.filter(pk=own.pk).update(alerted=True)  # Staff have just read it.
        Entry.objects.create(
            case=case,
            key=case.key,
            user=decision.user,
            author=decision.author,
            summary=f"Left the complaint itself to be decided in case {own.pk}",
        )


def move_out(complaint: Complaint, decided: Case) -> Case:
    """Into an open case of its own, with a copy of the evidence. `decided` is locked."""
    own = placement.open_case(complaint, decided.room_id)
    pins = list(complaint.pins.all())
    complaint.pins.update(complaint=None)  # The decision still rests on these lines.
    summary.move_complaints(Complaint.objects.filter(pk=complaint.pk), own)
    for pin in pins:
        pin.pk, pin.case = None, own
    Pin.objects.bulk_create(pins)
    copies.collect(own.space, [own.pk], {own.pk: [decided.pk]})
    lookups.queue([complaint.pk])
    left = decided.complaints.all()
    decided.reporter_count = left.values("source").distinct().count()
    decided.answered = left.exclude(answered_at=None).exists()
    decided.late &= decided.answered
    decided.save(update_fields=["reporter_count", "answered", "late"])
    return own
