"""The queue: which cases await whom, and in what order."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from django.contrib.postgres.aggregates import BoolOr
from django.db.models import Count, Max, Min, Q, QuerySet, Sum
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases.models import UNDECIDED, Case, Status
from moderation.cases.models.cases import IN_QUEUE
from moderation.cases.queries import LISTED, cases
from moderation.cases.review.queue import priority, readers
from moderation.common.db import pagination
from moderation.transcripts.models import Room

BY_PRIORITY = ("-late", "-priority", "id")
LAST_CLOSED_FIRST = ("-closed_at", "-id")
# Pages count no further, so that a long queue is drawn as fast as a short one.
COUNTED = 1000
ROWS = 20
MY_LANGUAGES = "mine"
_ROOMS_OFFERED = 20
_IN_A_ROW = (
    *("status", "revision", "priority", "late", "categories", "flag_count", "blind_check"),
    *("opened_at", "closed_at", "due_at", "reporter_count", "uncorroborated", "escalated"),
    *("answered", "concern", "restricted", "languages"),
    *("claimed_until", "claimed_by__name", "assignee__name", "speaker__pseudonym", "room"),
)
VIEWS = {
    "": "All cases",
    "mine": "Assigned to me",
    "complaints": "With complaints",
    "answered": "With a new answer",
    "overdue": "Overdue",
    "escalated": "Escalated",
    "awaiting_admin": "Waiting for an admin",
}


# The cases that their incident stands for. One that someone has singled out keeps its own row.
FOLDED = Q(
    status=Status.OPEN,
    incident_id__isnull=False,
    incident_revision__gt=0,
    assignee=None,
    escalated=False,
    answered=False,
    spot_check=False,
)


class Folded(NamedTuple):
    """An incident's row, summed up from the cases that it stands for."""

    incident_id: int
    speakers: int
    flags: int
    room_id: int
    rooms: int
    opened_at: datetime
    urgent: bool
    late: bool
    reporters: int


@dataclass(frozen=True)
class Filters:
    status: str = Status.OPEN
    category: str = ""
    # A code, or MY_LANGUAGES.
    language: str = ""
    room: int | None = None
    older_than: timedelta | None = None
    newer_than: timedelta | None = None
    # One of VIEWS.
    show: str = ""
    # Whether an incident stands for its cases.
    folded: bool = False

    @property
    def order(self) -> tuple[str, ...]:
        closed = self.status in (Status.CONFIRMED, Status.REJECTED)
        return LAST_CLOSED_FIRST if closed else BY_PRIORITY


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
        "answered": filters.show == "answered",
        "due_at__lte": filters.show == "overdue" and now,
        "escalated": filters.show == "escalated",
        "awaits_admin": filters.show == "awaiting_admin",
    }
    found = cases(actor).filter(**{lookup: value for lookup, value in conditions.items() if value})
    if filters.language == MY_LANGUAGES:
        return found.filter(readers.read_by(actor))
    return found.filter(languages__contains=[filters.language]) if filters.language else found


def worklist(actor: Actor, filters: Filters) -> QuerySet[Case]:
    """As `queue`, except that to a person, open means all that awaits them."""
    if filters.status != Status.OPEN or not actor.user:
        return queue(actor, filters)
    if filters.show == "awaiting_admin":
        return queue(actor, replace(filters, status="")).filter(status__in=UNDECIDED)
    awaiting = Q(escalated=False) & ~Q(voters__contains=[actor.user.pk])
    if Right.MANAGE in actor.rights or filters.show == "escalated":
        awaiting |= Q(escalated=True)
    awaiting |= ~Q(status__in=UNDECIDED)
    found = queue(actor, replace(filters, status="")).filter(IN_QUEUE, awaiting)
    return found.exclude(FOLDED) if filters.folded else found


def incidents(actor: Actor, filters: Filters) -> list[Folded]:
    """Those that wait, the gravest first."""
    in_any = Case.objects.filter(space=actor.space, status=Status.OPEN, incident_id__isnull=False)
    if not (filters.folded and in_any.exists()):  # There seldom is one, and the sums cost more.
        return []
    sums = (
        cases(actor)
        .filter(FOLDED)
        .values_list("incident_id")
        .annotate(
            speakers=Count("speaker", distinct=True),
            flagged=Sum("flag_count"),
            first_room=Min("room"),
            rooms=Count("room", distinct=True),
            opened=Min("opened_at"),
            any_urgent=BoolOr("urgent"),
            any_late=BoolOr("late"),
            reporters=Sum("reporter_count"),
        )
    )
    in_order = sums.alias(worst=Max("priority")).order_by("-any_late", "-worst", "incident_id")
    return [Folded(*row) for row in in_order[:ROWS]]


def next_case(
    actor: Actor, filters: Filters, after: Case | None = None, since: datetime | None = None
) -> Case | None:
    """The case to take up: the first that is free, passing over those skipped to reach `after`."""
    taken = Q(claimed_until__gt=timezone.now()) & ~Q(claimed_by=actor.user)
    free = worklist(actor, filters).exclude(taken).order_by(*filters.order)
    free = free.select_related(None).select_related("speaker", "room__key")
    if filters.status == Status.OPEN and actor.user:
        free = free.filter(Q(assignee=None) | Q(assignee=actor.user))
        free = free.exclude(skipped_by__contains=[actor.user.pk])
    # Whoever asks for a language, or for decided cases, gets them.
    by_language = filters.status in UNDECIDED and not filters.language
    turns = readers.in_turn(actor, free) if by_language else [free]
    return next(filter(None, (_first(each, after, since) for each in turns)), None)


def _first(free: QuerySet[Case], after: Case | None, since: datetime | None) -> Case | None:
    if after is None:
        return free.first()
    free = free.exclude(pk=after.pk)
    onward = pagination.after(BY_PRIORITY, pagination.position_of(after, BY_PRIORITY))
    onward |= Q(priority__gte=priority.FIRST, status__in=UNDECIDED)  # It is never passed over.
    if since:  # What came in while that one was being read has not been skipped.
        onward |= Q(opened_at__gte=since)
    return free.filter(onward).first() or free.first()


def awaiting_admin(actor: Actor) -> int:
    """How many cases no moderator can take further. Only an admin is told."""
    if Right.MANAGE not in actor.rights:
        return 0
    return worklist(actor, Filters(show="awaiting_admin")).count()


def head(found: QuerySet[Case], order: Sequence[str]) -> list[int | None]:
    """The room of each case of a worklist, up to one more than COUNTED."""
    return list(found.order_by(*order).values_list("room", flat=True)[: COUNTED + 1])


def listing(
    found: QuerySet[Case], order: Sequence[str] = BY_PRIORITY, cursor: str | None = None
) -> pagination.Page[Case]:
    """A page of a worklist, with only what its rows show."""
    return pagination.page(found.select_related("room__key").only(*_IN_A_ROW), order, cursor, ROWS)


def commonest_rooms(actor: Actor, among: Iterable[int | None], listed: Iterable[Case]) -> set[Room]:
    """The rooms of the `listed` cases are at hand, and are not read again."""
    actor.require(Right.REVIEW)
    ids = {room for room, _ in Counter(filter(None, among)).most_common(_ROOMS_OFFERED)}
    rooms = {case.room for case in listed if case.room and case.room_id in ids}
    if rest := ids - {room.pk for room in rooms}:
        rooms.update(Room.objects.filter(space=actor.space, pk__in=rest).select_related("key"))
    return rooms
