"""Incidents, as their cases show them to one viewer."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from statistics import mode

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Count, Exists, Max, Min, OuterRef, QuerySet, Sum

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries as cases
from moderation.cases.evidence.snippets import FlaggedLine
from moderation.cases.models import Case, Decision, Status, Verdict
from moderation.cases.review.queue.worklists import FOLDED
from moderation.incidents.models import Incident, Kind
from moderation.transcripts import queries as transcripts
from moderation.transcripts.display import name_rooms
from moderation.transcripts.models import Room
from scoring.raids import Sign

_ROOMS_NAMED = 10


@dataclass(frozen=True)
class Extent:
    case_count: int = 0
    # Those that its next decision would cover.
    waiting_count: int = 0
    speaker_count: int = 0
    flag_count: int = 0
    room_ids: list[int] = field(default_factory=list)
    started_at: datetime | None = None
    ended_at: datetime | None = None

    @property
    def status(self) -> str:
        return "open" if self.waiting_count else "decided"


def incidents(actor: Actor) -> QuerySet[Incident]:
    """With those that are left with no case, so that a link can say what became of one."""
    actor.require(Right.LIST)
    return Incident.objects.filter(space=actor.space)


def listed(actor: Actor, status: str = "") -> QuerySet[Incident]:
    own = cases.cases(actor).filter(incident_id=OuterRef("pk"))
    waits = Exists(own.filter(FOLDED))
    found = incidents(actor).filter(Exists(own))
    return found.filter(waits if status == "open" else ~waits) if status else found


def members(actor: Actor, incident: Incident) -> QuerySet[Case]:
    return cases.cases(actor).filter(incident_id=incident.pk).order_by("pk")


def waiting(actor: Actor, incident: Incident) -> QuerySet[Case]:
    return members(actor, incident).filter(FOLDED)


def extents(actor: Actor, ids: Collection[int]) -> dict[int, Extent]:
    rows = cases.cases(actor).filter(incident_id__in=ids).values_list("incident_id")
    sums = rows.annotate(
        Count("pk"),
        waiting=Count("pk", filter=FOLDED),
        speakers=Count("speaker", distinct=True),
        flagged=Sum("flag_count"),
        rooms=ArrayAgg("room", distinct=True),
        first=Min("started_at"),
        last=Max("ended_at"),
    )
    return dict.fromkeys(ids, Extent()) | {pk: Extent(*rest) for pk, *rest in sums}


def rooms(actor: Actor, extent: Extent) -> list[Room]:
    """The first few, named."""
    found = list(transcripts.rooms(actor).filter(pk__in=extent.room_ids[:_ROOMS_NAMED]))
    name_rooms(actor.space, found)
    return found


def target(incident: Incident, lines: Iterable[FlaggedLine]) -> str | None:
    """The pseudonym that most of its flagged lines are aimed at, if it has one target."""
    if incident.kind == Kind.RAID and Sign.TARGET not in incident.signs:
        return None
    aims: list[str] = [aim for each in lines if (aim := each.flag.details.get("target"))]
    return mode(aims) if aims else None


def verdicts(actor: Actor, incident: Incident) -> QuerySet[Decision]:
    """Those that stand. A case in blind review has none that colleagues may see."""
    actor.require(Right.REVIEW)
    decided = members(actor, incident).filter(status__in=(Status.CONFIRMED, Status.REJECTED))
    return Decision.objects.filter(case__in=decided.values("pk"), successor=None)


def last_confirm(actor: Actor, incident: Incident) -> Decision | None:
    confirms = verdicts(actor, incident).filter(in_bulk=True, verdict=Verdict.CONFIRM)
    return confirms.select_related("key").last()
