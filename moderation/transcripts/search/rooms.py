"""Finding rooms by name.

A private room is called after its people, so the platform's name for it ties their handles to their
pseudonyms. That takes a reason, and is audited. Without one, only what staff see is compared.
"""

from django.db import transaction
from rapidfuzz import fuzz

from moderation.accounts.actors import Actor
from moderation.transcripts import display, queries
from moderation.transcripts.models import Room
from moderation.transcripts.pseudonyms.handles import fold, words_of

NO_SUCH_ROOM = "No room has such a name. To find one by a name with a handle in it, give a reason."
_SEARCHED = 2000
MAX_ROOMS = 100
# Out of 100. One slip in a name of five letters passes.
_ALIKE = 80


def room_named(actor: Actor, name: str, reason: str = "") -> Room | None:
    """By the platform's name, or by the one that staff see if it has been in use lately."""
    if room := _by_platform_name(actor, name, reason):
        return room
    return next((room for room in _recent(actor) if room.shown_name == name), None)


def rooms_like(actor: Actor, name: str, reason: str = "") -> list[Room]:
    """Those of that name, whatever its case and punctuation; or that contain it; or nearly do."""
    if room := _by_platform_name(actor, name, reason):
        return [room]
    if not (typed := _plain(name)):
        return []
    names = {room: _plain(room.shown_name) for room in _recent(actor)}
    return (
        [room for room in names if room.shown_name == name]
        or [room for room, each in names.items() if each == typed]
        or [room for room, each in names.items() if typed in each]
        or [room for room, each in names.items() if fuzz.ratio(typed, each) >= _ALIKE]
    )


def _by_platform_name(actor: Actor, name: str, reason: str) -> Room | None:
    room = queries.rooms(actor).filter(digest=actor.space.key.digest("room", name)).first()
    display.name_rooms(actor.space, [room])
    if room is None or not display.names_someone(actor.space, room):
        return room
    if not reason.strip():
        return None  # A refusal would tell that these people have a room together.
    with transaction.atomic():
        actor.audit("reveal.search", f"Searched by handle and found room {room.pk}", reason=reason)
    return room


def _recent(actor: Actor) -> list[Room]:
    display.name_rooms(actor.space, recent := queries.recent_rooms(actor, _SEARCHED))
    return recent


def _plain(name: str) -> str:
    return "".join(words_of(name)) or fold(name).strip()
