"""Alerts and deadlines for open cases."""

from datetime import timedelta

from django.contrib.postgres.expressions import ArraySubquery
from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from moderation.accounts.models import Membership, Space
from moderation.accounts.rights import Role
from moderation.cases import links, outbox
from moderation.cases.models import (
    UNDECIDED,
    BulkDecision,
    Case,
    Confidence,
    Event,
    Exam,
    Status,
    Topic,
    UnsentText,
)
from moderation.cases.review import unsent
from moderation.cases.review.queue import priority
from moderation.common.db.locks import lock

# A raid or an import is told in a few alerts, each for many cases.
ALERTS_A_MINUTE = 3
_CASES_NAMED = 10
# Anyone can claim a threat on the public form, so that alone does not page staff again this soon.
_QUIET = timedelta(minutes=15)
_GATHERING = timedelta(seconds=15)
# So many cases that rest on unverified complaints may jump the queue in an hour.
LATE_UNCORROBORATED = 3
EXAMS_KEPT = timedelta(days=365)
_ANSWERED = Q(answered=True, closed_at__isnull=False)


def alert() -> None:
    """Tell staff of urgent cases, and of decided ones that a reporter has added to."""
    urgent = Q(urgent=True) & ~Q(status=Status.REJECTED)
    waiting = Case.objects.filter(urgent | _ANSWERED, alerted=False)
    for space in Space.objects.filter(Exists(waiting.filter(space=OuterRef("pk")))):
        with transaction.atomic():
            lock("alert", [space.pk])
            due = waiting.filter(~_may_join_an_incident(), space=space).order_by("-priority", "pk")
            pressing = due.filter(Q(uncorroborated=False) | Q(priority__gte=priority.FIRST))
            if _may_alert(space, corroborated=pressing.exists()):
                for restricted in (True, False):
                    _alert(space, due.filter(restricted=restricted), restricted=restricted)


def _alert(space: Space, due: QuerySet[Case], *, restricted: bool) -> None:
    """Restricted cases have an alert of their own, which is mailed only to who may see them."""
    ids = list(due.select_for_update(no_key=True, skip_locked=True).values_list("pk", flat=True))
    if Case.objects.filter(pk__in=ids).update(alerted=True):
        urls = [links.case_url(space, pk) for pk in ids[:_CASES_NAMED]]
        data: dict[str, object] = {"count": len(ids), "urls": urls}
        if answers := Case.objects.filter(_ANSWERED, pk__in=ids).count():
            data["answered"] = answers
        if restricted:
            data["restricted"] = True
        outbox.publish(space, Topic.ALERT, data)


def mark_late() -> None:
    """Move overdue cases to the head of the queue."""
    undecided = Case.objects.filter(status__in=UNDECIDED)
    overdue = undecided.filter(late=False, due_at__lte=timezone.now())
    _update(overdue.filter(uncorroborated=False), late=True)
    for space_id in set(overdue.filter(uncorroborated=True).values_list("space", flat=True)):
        thin = {"space": space_id, "uncorroborated": True, "priority__lt": priority.FIRST}
        served = Case.objects.filter(
            status__in=(Status.CONFIRMED, Status.REJECTED),
            closed_at__gt=timezone.now() - timedelta(hours=1),
            due_at__lte=F("closed_at"),
        )
        taken = sum(each.filter(**thin).count() for each in (undecided.filter(late=True), served))
        room = max(0, LATE_UNCORROBORATED - taken)
        _update(overdue.filter(**thin).order_by("due_at")[:room], late=True)


def free_stuck_cases() -> None:
    """Free the cases that wait for someone who cannot decide them, and delete what is spent."""
    reviewers = Membership.objects.exclude(role=Role.AUDITOR)
    member = reviewers.filter(space=OuterRef("space"), user=OuterRef("assignee"))
    assigned = Case.objects.filter(status__in=UNDECIDED, assignee__isnull=False)
    _update(assigned.filter(~Exists(member)), assignee=None)
    granted = member.filter(Q(role=Role.ADMIN) | Q(child_safety=True))
    _update(assigned.filter(~Exists(granted), restricted=True), assignee=None)
    staff = ArraySubquery(reviewers.filter(space=OuterRef("space")).values("user"))
    in_review = Case.objects.filter(status=Status.UNSURE, escalated=False)
    _update(in_review.filter(voters__contains=staff), escalated=True, confidence=Confidence.LOW)
    _update(assigned.filter(~Exists(member.filter(role=Role.ADMIN)), escalated=True), assignee=None)
    Exam.objects.filter(started_at__lt=timezone.now() - EXAMS_KEPT).delete()
    UnsentText.objects.filter(saved_at__lt=timezone.now() - unsent.KEPT).delete()
    finished = BulkDecision.objects.filter(created_at__lt=timezone.now() - timedelta(days=1))
    finished.filter(decisions=None).delete()  # Their cases have expired.


def tell_admins() -> None:
    """Tell them, once, of the cases that were escalated or that every moderator has reviewed."""
    moderators = Membership.objects.filter(space=OuterRef("space"), role=Role.MODERATOR)
    reviewed = Q(status=Status.UNSURE, voters__contains=ArraySubquery(moderators.values("user")))
    waiting = Case.objects.filter(
        Q(escalated=True) | reviewed, status__in=UNDECIDED, awaits_admin=False
    )
    for space in Space.objects.filter(pk__in=waiting.values("space")):
        with transaction.atomic():
            if count := _update(waiting.filter(space=space), awaits_admin=True):
                cases = "case now waits" if count == 1 else "cases now wait"
                data = {
                    "text": f"{count} {cases} for an admin.",
                    "advice": "No moderator can decide such a case.",
                    "url": links.queue_url(space, show="awaiting_admin"),
                }
                outbox.publish(space, Topic.WARNING, data)


def _may_join_an_incident() -> Q:
    """A new case in a room under attack waits a moment, since staff were told of the attack."""
    now = timezone.now()
    attack = Case.objects.filter(
        room=OuterRef("room"),
        incident_id__isnull=False,
        ended_at__gte=OuterRef("started_at") - timedelta(minutes=10),
    )
    new = Q(incident_id=None, opened_at__gt=now - _GATHERING, priority__lt=priority.FIRST)
    return new & Q(Exists(attack))


def _may_alert(space: Space, *, corroborated: bool) -> bool:
    most, span = (ALERTS_A_MINUTE, timedelta(minutes=1)) if corroborated else (1, _QUIET)
    sent = Event.objects.filter(space=space, topic=Topic.ALERT)
    return sent.filter(created_at__gt=timezone.now() - span).count() < most


@transaction.atomic
def _update(cases: QuerySet[Case], **values: object) -> int:
    """Passes over a case that is locked, so that it never deadlocks with scoring."""
    free = Case.objects.filter(pk__in=cases.values("pk")).select_for_update(
        no_key=True, skip_locked=True
    )
    return Case.objects.filter(pk__in=list(free.values_list("pk", flat=True))).update(**values)
