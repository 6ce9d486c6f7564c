"""Whoever enforces reports back. A failure alerts admins, and staff can have it tried again."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import Http404
from django.template.defaultfilters import pluralize
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.cases import links, outbox, queries
from moderation.cases.evidence import display
from moderation.cases.models import Case, Enforcement, Event, Removal, Result, Sanction, Topic
from moderation.cases.models.events import FOR_PLATFORM
from moderation.cases.review import decisions, triage
from moderation.cases.sanctions.events import TOPICS
from moderation.common.db.locks import lock
from moderation.common.errors import Refused

MAX_DETAIL = 1000
MAX_RETRIES = 400
WAITING = "waiting"
# After an alert, further failures are gathered for so long.
_QUIET = timedelta(minutes=10)
_GONE = "That event is not kept, so it cannot be sent again."
# Beyond any place in the feed, so that held events sort last.
_HELD = 2**63
# What each event asks for. These are always listed in their case, and can be retried.
_ORDERS: dict[str, str] = {
    Topic.SANCTION_APPLIED: "{}",
    Topic.MESSAGES_REMOVED: "{}",
    Topic.SANCTION_REVERSED: "{}: reversal",
    Topic.SANCTION_ENDED: "{}: end",
    Topic.SUPPORT_OFFERED: "Message of support",
}
_NOTICES: dict[str, str] = {
    Topic.INCIDENT_OPENED: "Response to the raid",
    Topic.APPEAL_DECIDED: "Answer to an appeal",
}


@dataclass
class Order:
    """One thing that the platform was asked to do, however often it was sent."""

    uid: UUID
    topic: str
    case_id: int | None
    what: str
    # False while the decision can still be undone.
    sent: bool = True
    # Why it cannot be sent again, if it cannot.
    obstacle: str = ""
    # Each with its detail, as staff may read it.
    reports: list[tuple[Enforcement, str]] = field(default_factory=list)

    @property
    def event(self) -> str:
        return f"evt_{self.uid.hex}"

    @property
    def status(self) -> str:
        given = {report.status for report, _ in self.reports}
        worst_first = (Result.FAILED, Result.ENFORCED, Result.DRY_RUN, Result.SKIPPED)
        return next((each for each in worst_first if each in given), WAITING)

    @property
    def retryable(self) -> bool:
        return not self.obstacle and any(x.status != Result.ENFORCED for x, _ in self.reports)


@dataclass
class RetryResult:
    retried: list[UUID] = field(default_factory=list)
    # Why, by event.
    refused: dict[UUID, str] = field(default_factory=dict)


@transaction.atomic
def report(actor: Actor, event_uid: UUID, status: Result, detail: str = "") -> None:
    """It takes the place of this key's last report on the event."""
    actor.require(Right.SEND)
    known = Event.objects.filter(FOR_PLATFORM, space=actor.space, uid=event_uid)
    event = known.select_for_update(no_key=True).first()
    if event is None or event.number is None:
        raise Http404
    retried = Event.objects.filter(retry_of=event.first_uid, pk__gt=event.pk)
    if status != Result.ENFORCED and retried.exists():
        return  # A report that was slow to come says nothing of the next try.
    own = {"event_uid": event.first_uid, "api_key": actor.api_key}
    row = Enforcement.objects.filter(**own).first() or Enforcement(
        space=actor.space,
        key=event.case.key if event.case else event.key,
        case=event.case,
        speaker_id=event.speaker_id,
        event_number=event.number,
        topic=event.topic,
        subject=_subject(event),
        **own,
    )
    row.status, row.detail, row.reported_at = status, detail, timezone.now()
    row.save()


def retry(actor: Actor, event_uids: Collection[UUID]) -> RetryResult:
    """Send each again, as a new event. One that is refused holds up no other."""
    actor.require(Right.REVIEW)
    result = RetryResult()
    for uid in dict.fromkeys(event_uids):
        try:
            with transaction.atomic():
                _retry(actor, uid)
        except Refused as refusal:
            result.refused[uid] = str(refusal)
        else:
            result.retried.append(uid)
    return result


def of_case(actor: Actor, case: Case) -> list[Order]:
    """In the order that they went out. In a blind review, they would give away a verdict."""
    actor.require(Right.REVIEW)
    if queries.blind(actor, case):
        return []
    events = Event.objects.filter(FOR_PLATFORM, case=case, topic__in=_ORDERS, retry_of=None)
    reports = case.enforcements.filter(Q(topic__in=_ORDERS) | Q(status=Result.FAILED))
    return _orders(actor, list(events.prefetch_related("key")), list(_loaded(reports)))


def failures(actor: Actor) -> QuerySet[Enforcement]:
    actor.require(Right.REVIEW)
    return _loaded(unresolved(actor.space).filter(Q(case__in=queries.cases(actor)) | Q(case=None)))


def as_orders(actor: Actor, reports: Sequence[Enforcement]) -> list[Order]:
    if reports:
        actor.audit_read("case", *sorted({each.case_id for each in reports if each.case_id}))
    return _orders(actor, [], reports)[::-1]


def unresolved(space: Space) -> QuerySet[Enforcement]:
    """Failures, less those of a sanction or a removal that no longer stands."""
    failed = Enforcement.objects.filter(space=space, status=Result.FAILED)
    same = {"case": OuterRef("case"), "uid": OuterRef("subject")}
    over = Q(reversed_at__isnull=False) | Q(ends_at__lte=timezone.now())
    lapsed = Exists(Sanction.objects.filter(over, **same))
    undone = Exists(Removal.objects.filter(reversed_at__isnull=False, **same))
    return failed.exclude(lapsed, topic=Topic.SANCTION_APPLIED).exclude(undone)


def alert() -> None:
    """Tell admins of each failure once. A raid's are told together."""
    now = timezone.now()
    new = Exists(
        Enforcement.objects.filter(space=OuterRef("pk"), status=Result.FAILED, alerted_at=None)
    )
    for space in Space.objects.filter(new):
        with transaction.atomic():
            lock("alert", [space.pk])
            reports = Enforcement.objects.filter(space=space)
            untold = reports.filter(status=Result.FAILED, alerted_at=None)
            ids = list(untold.select_for_update(skip_locked=True).values_list("pk", flat=True))
            if not ids or reports.filter(alerted_at__gt=now - _QUIET).exists():
                continue
            count = reports.filter(pk__in=ids).update(alerted_at=now)
            data = {
                "text": f"The platform failed to carry out {count} request{pluralize(count)}.",
                "advice": "See why, mend the cause, and retry.",
                "url": links.failures_url(space),
            }
            outbox.publish(space, Topic.WARNING, data)


def _retry(actor: Actor, uid: UUID) -> None:
    known = Event.objects.filter(FOR_PLATFORM, space=actor.space)
    first = known.filter(uid=uid).values_list("retry_of", flat=True).first() or uid
    attempts = known.filter(Q(uid=first) | Q(retry_of=first)).order_by("pk")
    readable = Q(case__in=queries.cases(actor)) | Q(case=None)
    if not (seen := attempts.filter(readable).first()):
        raise Refused(_GONE)
    # The case's lock keeps an undo from coming between the check and the new event.
    case = decisions.locked(actor, seen.case_id) if seen.case_id else None
    lock("outbox", [actor.space.pk])  # And this one, the sanction's end.
    reports = Enforcement.objects.filter(space=actor.space, event_uid=first)
    if not (events := list(attempts.select_for_update(no_key=True))):
        raise Refused(_GONE)
    event = events[-1]
    about = _consequences([event.case_id]).get(_subject(event))
    if why := _obstacle(event.topic, about, kept=not event.unreadable):
        raise Refused(why)
    if not reports.exclude(status=Result.ENFORCED).delete()[0]:
        raise Refused("It has been carried out, or no report has come since it was last sent.")
    outbox.publish(
        actor.space,
        Topic(event.topic),
        event.data | {"retry": True},
        case=case,
        speaker=event.speaker,
        at_once=True,
        retry_of=first,
    )
    summary = f"Sent again: {_what(event.topic, about).lower()}"
    if case:
        triage.log(actor, case, "retry", summary)
    else:
        actor.audit("case.retry", summary)


def _obstacle(topic: str, about: Sanction | Removal | None, *, kept: bool) -> str:
    if topic not in _ORDERS:
        return "It may be out of date, so it is not sent again."
    if about and topic in (Topic.SANCTION_APPLIED, Topic.MESSAGES_REMOVED):
        if about.reversed_at:
            return "The decision has since been reversed."
        if isinstance(about, Sanction) and about.ends_at and not about.in_force:
            return "The sanction has since ended."
    return "" if kept else _GONE


def _orders(actor: Actor, events: Sequence[Event], reports: Sequence[Enforcement]) -> list[Order]:
    """An event may have no report yet, and a report outlasts its event."""
    rows = [(x.event_number, x.event_uid, x.topic, x.case_id, x.subject) for x in reports]
    rows += [(x.number or _HELD + x.pk, x.uid, x.topic, x.case_id, _subject(x)) for x in events]
    if not rows:
        return []
    about = _consequences({case_id for *_, case_id, _ in rows})
    kept = {x.uid for x in events} or set(
        Event.objects.filter(uid__in=[x.event_uid for x in reports]).values_list("uid", flat=True)
    )
    orders = {
        uid: Order(
            uid,
            topic,
            case_id,
            _what(topic, about.get(subject)),
            sent=number < _HELD,
            obstacle=_obstacle(topic, about.get(subject), kept=uid in kept),
        )
        for number, uid, topic, case_id, subject in sorted(rows, key=lambda row: row[0])
    }
    details = display.redacted(actor.space, [(each.detail, each.case) for each in reports])
    for each, detail in zip(reports, details, strict=True):
        orders[each.event_uid].reports.append((each, detail))
    return list(orders.values())


def _loaded(reports: QuerySet[Enforcement]) -> QuerySet[Enforcement]:
    return reports.select_related("api_key", "key", "case__speaker").order_by("pk")


def _consequences(case_ids: Collection[int | None]) -> dict[UUID | None, Sanction | Removal]:
    sanctions, removals = (x.objects.filter(case__in=case_ids) for x in (Sanction, Removal))
    return {each.uid: each for each in (*sanctions, *removals)}


def _subject(event: Event) -> UUID | None:
    uid = event.topic in TOPICS and event.data.get("id")
    return UUID(uid) if uid else None


def _what(topic: str, about: Sanction | Removal | None) -> str:
    pattern = _ORDERS.get(topic) or _NOTICES.get(topic, "Notice to a reporter")
    return pattern.format(about.measure if about else "A sanction")
