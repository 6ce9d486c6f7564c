from datetime import timedelta

from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.cases.models import Case, Event, Sanction, Topic
from moderation.cases.queries import expired
from moderation.connections.models import Activity, Connection
from moderation.integrations.queries import released

ACTIVITY_KEPT = timedelta(days=30)


def of_space(space: Space) -> QuerySet[Connection]:
    rows = Connection.objects.filter(space=space).order_by("pk")
    return rows.select_related("key", "api_key", "space")


def connections(actor: Actor) -> QuerySet[Connection]:
    actor.require(Right.MANAGE)
    return of_space(actor.space)


def connection(actor: Actor, connection_id: int) -> Connection:
    return get_object_or_404(connections(actor), pk=connection_id)


def activity(actor: Actor, connection_id: int) -> QuerySet[Activity]:
    kept = connection(actor, connection_id).activity.filter(time__gt=timezone.now() - ACTIVITY_KEPT)
    return kept.prefetch_related("key")


def in_force(connection: Connection) -> QuerySet[Sanction]:
    """The mutes, suspensions and bans of people on its platform."""
    space = connection.space
    return Sanction.objects.filter(
        Q(kind="ban") | Q(ends_at__gt=timezone.now()),
        case__in=Case.objects.filter(space=space).exclude(expired(space)),
        speaker__platform=connection.platform,
        reversed_at=None,
    )


def own(actor: Actor, *, lock: bool = False) -> Connection:
    """The connection whose key this is."""
    actor.require(Right.CONNECT)
    rows = Connection.objects.select_related("key")
    rows = rows.select_for_update(no_key=True, of=["self"]) if lock else rows
    return get_object_or_404(rows, api_key=actor.api_key)


def own_events(actor: Actor, after: int, limit: int) -> tuple[list[Event], int]:
    """Those of the next events that are for its platform, and the number to go on from."""
    platform = own(actor).platform
    events = list(released(actor.space, after)[:limit])
    its_own = [
        each
        for each in events
        if each.topic == Topic.INCIDENT_OPENED or each.data.get("platform") == platform
    ]
    return its_own, max((each.number or after for each in events), default=after)
