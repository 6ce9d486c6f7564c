from datetime import timedelta

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.connections.health import with_status
from moderation.connections.models import Activity, Connection

ACTIVITY_KEPT = timedelta(days=30)


def of_space(space: Space) -> QuerySet[Connection]:
    return with_status(Connection.objects.filter(space=space))


def connections(actor: Actor) -> QuerySet[Connection]:
    actor.require(Right.MANAGE)
    return of_space(actor.space).select_related("key", "api_key").order_by("pk")


def connection(actor: Actor, connection_id: int) -> Connection:
    return get_object_or_404(connections(actor), pk=connection_id)


def activity(actor: Actor, connection_id: int) -> QuerySet[Activity]:
    kept = connection(actor, connection_id).activity.filter(time__gt=timezone.now() - ACTIVITY_KEPT)
    return kept.prefetch_related("key")


def own(actor: Actor, *, lock: bool = False) -> Connection:
    """The connection whose key this is."""
    actor.require(Right.CONNECT)
    rows = Connection.objects.select_related("key")
    rows = rows.select_for_update(no_key=True, of=["self"]) if lock else rows
    return get_object_or_404(rows, api_key=actor.api_key)
