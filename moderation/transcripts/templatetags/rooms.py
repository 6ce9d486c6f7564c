from collections.abc import Iterable
from typing import Any

from django import template

from moderation.accounts.models import Space
from moderation.common.templatetags.ui import said
from moderation.transcripts import display
from moderation.transcripts.models import Room

register = template.Library()


@register.filter
def room_name(room: Room, space: Space) -> str:
    return said(display.room_name(space, room))


@register.simple_tag
def name_rooms(rows: Iterable[Any], space: Space) -> str:
    """Before a list of things that each have a `room`, so that one query names them all."""
    display.name_rooms(space, (each.room for each in rows))
    return ""
