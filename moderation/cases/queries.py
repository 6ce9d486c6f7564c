from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space, User
from moderation.accounts.rights import RIGHTS, Right, Role
from moderation.cases import blinding, evidence
from moderation.cases.lines import Line, in_order
from moderation.cases.models import (
    UNDECIDED,
    Appeal,
    Case,
    Complaint,
    Decision,
    Evidence,
    Flag,
    Outcome,
    Sanction,
    Screenshot,
    Status,
)
from moderation.common import paging
from moderation.transcripts import queries as transcripts
from moderation.transcripts import windows
from moderation.transcripts.models import Room

LISTED = (Status.OPEN, Status.UNSURE, Status.CONFIRMED, Status.REJECTED)
BY_PRIORITY = ("-late", "-priority", "id")
LAST_CLOSED_FIRST = ("-closed_at", "-id")
# Pages count no further, so that a long queue is drawn as fast as a short one.
COUNTED = 1000
_ROOMS_OFFERED = 20
_IN_A_ROW = (
    *("status", "revision", "priority", "late", "categories", "flag_count", "blind_check"),
    *("opened_at", "closed_at", "due_at", "reporter_count", "uncorroborated", "escalated"),
    *("claimed_until", "claimed_by__name", "assignee__name", "speaker__pseudonym", "room"),
)
# How far "more context" reaches into the retained messages.
_FAR = timedelta(days=7)
_WITHHELD = Q(blind_check=True, status__in=UNDECIDED)


VIEWS = {
    "": "All cases",
    "mine": "Assigned to me",
    "complaints": "With complaints",
    "overdue": "Overdue",
    "escalated": "Escalated",
}


@dataclass(frozen=True)
class Filters:
    status: str = Status.OPEN
    category: str = ""
    room: int | None = None
    older_than: timedelta | None = None
    newer_than: timedelta | None = None
    # One of VIEWS.
    show: str = ""

    @property
    def order(self) -> tuple[str, ...]:
        closed = self.status in (Status.CONFIRMED, Status.REJECTED)
        return LAST_CLOSED_FIRST if closed else BY_PRIORITY


def expired(space: Space, days: int | None = None) -> Q:
    now = timezone.now()
    free = Q(held_until=None) | Q(held_until__lte=now)
    return Q(closed_at__lte=now - timedelta(days or space.evidence_days), on_hold=False) & free


def expired_in(space: Space, days: int | None = None) -> QuerySet[Case]:
    return Case.objects.filter(expired(space, days), space=space)


def cases(actor: Actor) -> QuerySet[Case]:
    actor.require(Right.LIST)
    retained = Case.objects.filter(space=actor.space).exclude(expired(actor.space))
    return retained.select_related("speaker", "claimed_by", "assignee")


def queue(actor: Actor, filters: Filters) -> QuerySet[Case]:
    """With no status, every case that is listed anywhere."""
    now = timezone.now()
    conditions = {
        "status__in": [filters.status] if filters.status else LISTED,
        "categories__contains": filters.category and [filters.category],
        "room": filters.room,
        "opened_at__lte": filters.older_than and now - filters.older_than,
        "opened_at__gte": filters.newer_than and now - filters.newer_than,
        "assignee": filters.show == "mine" and actor.user,
        "reporter_count__gte": int(filters.show == "complaints"),
        "due_at__lte": filters.show == "overdue" and now,
        "escalated": filters.show == "escalated",
    }
    return cases(actor).filter(**{lookup: value for lookup, value in conditions.items() if value})


def worklist(actor: Actor, filters: Filters) -> QuerySet[Case]:
    """As `queue`, except that to a person, open means all that awaits their own verdict."""
    if filters.status != Status.OPEN or not actor.user:
        return queue(actor, filters)
    awaiting = Q(escalated=False) & ~Q(voters__contains=[actor.user.pk])
    if Right.MANAGE in actor.rights or filters.show == "escalated":
        awaiting |= Q(escalated=True)
    return queue(actor, replace(filters, status="")).filter(awaiting, status__in=UNDECIDED)


def next_case(
    actor: Actor, filters: Filters, after: Case | None = None, since: datetime | None = None
) -> Case | None:
    """The case to take up: the first that is free, passing over those skipped to reach `after`."""
    taken = Q(claimed_until__gt=timezone.now()) & ~Q(claimed_by=actor.user)
    free = worklist(actor, filters).exclude(taken).order_by(*filters.order)
    if filters.status == Status.OPEN and actor.user:
        free = free.filter(Q(assignee=None) | Q(assignee=actor.user))
        free = free.exclude(skipped_by__contains=[actor.user.pk])
    if after is None:
        return free.first()
    free = free.exclude(pk=after.pk)
    onward = paging.after(BY_PRIORITY, paging.position_of(after, BY_PRIORITY))
    if since:  # What came in while that one was being read has not been skipped.
        onward |= Q(opened_at__gte=since)
    return free.filter(onward).first() or free.first()


def head(actor: Actor, filters: Filters) -> list[int | None]:
    """The room of each case of the worklist, up to one more than COUNTED."""
    rooms = worklist(actor, filters).order_by(*filters.order).values_list("room", flat=True)
    return list(rooms[: COUNTED + 1])


def listing(actor: Actor, filters: Filters) -> QuerySet[Case]:
    """The worklist with only what its rows show, since each column costs the ORM time."""
    return worklist(actor, filters).select_related("room__key").only(*_IN_A_ROW)


def in_hand(actor: Actor) -> Case | None:
    """The undecided case that this person last opened."""
    return (
        cases(actor).filter(claimed_by=actor.user, status__in=UNDECIDED, blind_check=False).first()
    )


def mergeable(actor: Actor, case: Case) -> QuerySet[Case]:
    others = cases(actor).filter(status=Status.OPEN, blind_check=False, speaker=case.speaker_id)
    if case.room_id:
        others = others.filter(Q(room=case.room_id) | Q(room=None))
    return others.exclude(pk=case.pk).prefetch_related("room__key").order_by("-started_at")


def open_count(space: Space) -> int:
    return Case.objects.filter(space=space, status=Status.OPEN, sample_weight=None).count()


def commonest_rooms(actor: Actor, among: Iterable[int | None]) -> QuerySet[Room]:
    actor.require(Right.REVIEW)
    ids = [room for room, _ in Counter(among).most_common(_ROOMS_OFFERED)]
    return Room.objects.filter(space=actor.space, pk__any=ids).select_related("key")


def flags(actor: Actor, case: Case) -> list[Flag]:
    actor.require(Right.REVIEW)
    raised = case.flags.select_related("key").order_by("time", "sequence")
    return blinding.as_shown(case, list(raised))


def decisions(actor: Actor, case: Case) -> list[Decision]:
    actor.require(Right.REVIEW)
    made = case.decisions.select_related("user").prefetch_related("key")
    return list(made.filter(author=actor.name) if blind(actor, case) else made)


def sanctions(actor: Actor, case: Case) -> list[Sanction]:
    visible = case.sanctions.filter(decision__in=decisions(actor, case))
    return list(visible.select_related("key", "decision"))


def all_sanctions(actor: Actor) -> QuerySet[Sanction]:
    """Those of a case in blind review would tell what colleagues thought of it."""
    actor.require(Right.REVIEW)
    found = Sanction.objects.filter(case__in=cases(actor).exclude(status=Status.UNSURE))
    return found.select_related("key", "speaker")


def assignees(actor: Actor) -> QuerySet[User]:
    actor.require(Right.REVIEW)
    roles = [role for role in Role if Right.REVIEW in RIGHTS[role]]
    return User.objects.filter(memberships__space=actor.space, memberships__role__in=roles)


def blind(actor: Actor, case: Case) -> bool:
    """Whether what colleagues thought of this case is hidden from this person."""
    return case.status == Status.UNSURE and not (case.escalated and Right.MANAGE in actor.rights)


def complaints(actor: Actor) -> QuerySet[Complaint]:
    actor.require(Right.REVIEW)
    found = Complaint.objects.filter(case__in=cases(actor)).select_related("reporter", "speaker")
    return found.prefetch_related("key")


def complaints_in_full(actor: Actor) -> QuerySet[Complaint]:
    pictured = Exists(Screenshot.objects.filter(complaint=OuterRef("pk")))
    return complaints(actor).annotate(pictured=pictured).prefetch_related("remarks__key")


def appeals(actor: Actor) -> QuerySet[Appeal]:
    actor.require(Right.REVIEW)
    found = Appeal.objects.filter(case__in=cases(actor))
    return found.select_related("case__speaker", "sanction", "key")


def open_appeals(space: Space) -> int:
    return Appeal.objects.filter(case__space=space, outcome=Outcome.OPEN).count()


def evidence_of(actor: Actor, case: Case) -> Evidence | None:
    actor.require(Right.REVIEW)
    return Evidence.objects.select_related("key").filter(case=case).first()


def conversation(actor: Actor, case: Case, more: int = 0) -> list[Line]:
    """The case's evidence, with `more` retained lines on each side."""
    held = evidence_of(actor, case)
    lines = evidence.lines_of(held) if held else []
    if not (more and lines and case.room_id):
        return lines
    return in_order(lines_around(actor, case.room_id, lines, more), lines)


def lines_around(actor: Actor, room_id: int, lines: list[Line], count: int) -> list[Line]:
    anchors = [windows.Anchor(room_id, line.time, line.sequence) for line in lines]
    ids = set().union(*windows.around(anchors, count, count, _FAR))
    return in_order(map(Line.of, transcripts.messages(actor).filter(pk__in=ids)))


def flags_on(actor: Actor, lines: list[Line]) -> list[Flag]:
    """Samples are left out: outside their own case, they are not flags."""
    actor.require(Right.REVIEW)
    holders = cases(actor).filter(sample_weight=None).exclude(_WITHHELD)
    found = Flag.objects.filter(fingerprint__in=[line.fingerprint for line in lines])
    return list(found.filter(case__in=holders).select_related("key", "case"))


@dataclass(frozen=True)
class History:
    counts: dict[str, int]
    recent: list[Case]


def history(actor: Actor, case: Case) -> History:
    """The speaker's other cases."""
    if case.speaker_id is None:
        return History({}, [])
    others = queue(actor, Filters(status="")).filter(speaker=case.speaker_id).exclude(pk=case.pk)
    others = others.filter(Q(sample_weight=None) | Q(status=Status.CONFIRMED)).exclude(_WITHHELD)
    counts = dict(others.values_list("status").annotate(Count("pk")))
    recent = others.select_related(None).order_by("-started_at")[:5]
    return History(counts, list(recent) if counts else [])
