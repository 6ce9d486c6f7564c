"""Finding rooms by a name that is only roughly right."""

from rapidfuzz import fuzz

from moderation.accounts.actors import Actor
from moderation.transcripts import display, queries
from moderation.transcripts.models import Room
from moderation.transcripts.pseudonyms.handles import fold, words_of

_SEARCHED = 2000
MAX_ROOMS = 100
# Out of 100. One slip in a name of five letters passes.
_ALIKE = 80


def rooms_like(actor: Actor, name: str) -> list[Room]:
    """Those of that name, whatever its case and punctuation; or that contain it; or that nearly do.

    Only the names that staff see are compared, since a private room is called after its people.
    """
    if room := queries.room_named(actor, name):
        return [room]
    if not (typed := _plain(name)):
        return []
    display.name_rooms(actor.space, recent := queries.recent_rooms(actor, _SEARCHED))
    names = {room: _plain(room.shown_name) for room in recent}
    return (
        [room for room, each in names.items() if each == typed]
        or [room for room, each in names.items() if typed in each]
        or [room for room, each in names.items() if fuzz.ratio(typed, each) >= _ALIKE]
    )


def _plain(name: str) -> str:
    return "".join(words_of(name)) or fold(name).strip()
