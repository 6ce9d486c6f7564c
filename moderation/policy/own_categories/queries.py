from django.http import Http404

from moderation.accounts.actors import Actor
from moderation.policy.queries import draft
from moderation.transcripts.queries import recent_rooms
from scoring import OwnCategory
from scoring.own.category import room_key

_ROOMS_SEARCHED = 2000


def own_category(actor: Actor, name: str) -> OwnCategory:
    """As the draft has it."""
    for each in draft(actor).policy.own_categories:
        if each.name == name:
            return each
    raise Http404


def warnings(actor: Actor, category: OwnCategory) -> list[str]:
    """What may keep it from working as its author expects."""
    found = []
    if not (category.terms or category.patterns or category.domains or category.examples):
        found.append("It has nothing to look for, so only complaints and moderators will use it.")
    if category.rooms and len(rooms := recent_rooms(actor, _ROOMS_SEARCHED)) < _ROOMS_SEARCHED:
        known = {room_key(room.name) for room in rooms}
        # By their place, since a notice is kept in the browser and a room's name must not be.
        unknown = [str(n) for n, x in enumerate(category.rooms, 1) if room_key(x) not in known]
        if unknown:
            found.append(
                f"No message has come from room {', '.join(unknown)} of its list. "
                "Check the spelling against your platform's."
            )
    return found
