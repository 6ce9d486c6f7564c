from collections.abc import Sequence

from django import template

from moderation.accounts.actors import Actor
from moderation.cases.review.queue.worklists import Folded
from moderation.incidents import queries
from moderation.incidents.models import Incident
from moderation.transcripts.display import name_rooms
from moderation.transcripts.models import Room

register = template.Library()


@register.simple_tag
def with_incidents(
    actor: Actor, rows: Sequence[Folded]
) -> list[tuple[Folded, Incident, Room | None]]:
    """For the queue, which knows an incident only by its cases."""
    incidents = queries.incidents(actor).in_bulk([row.incident_id for row in rows])
    # A room that has an open case has not expired.
    rooms = Room.objects.select_related("key").in_bulk([row.room_id for row in rows])
    name_rooms(actor.space, rooms.values())
    return [(row, incidents[row.incident_id], rooms.get(row.room_id)) for row in rows]
