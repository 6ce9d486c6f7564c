from django.http import Http404

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.common.errors import Refused
from moderation.policy.queries import draft, live
from moderation.transcripts.queries import recent_rooms
from scoring import OwnCategory
from scoring.own.category import room_key

_ROOMS_SEARCHED = 2000
NOT_OWN = "This space has no category of its own by that name."


def own_category(actor: Actor, name: str) -> OwnCategory:
    """As the draft has it."""
    for each in draft(actor).policy.own_categories:
        if each.name == name:
            return each
    raise Http404


def standards(actor: Actor) -> dict[str, str]:
    """What a label can be about, by name: abuse in general, or one of the space's own categories.

    For an admin, those are the draft's.
    """
    policy = (draft(actor) if Right.MANAGE in actor.rights else live(actor.space)).policy
    return {"": "Abuse in general"} | {each.name: each.label for each in policy.own_categories}


def require_standard(actor: Actor, name: str) -> None:
    if name and name not in standards(actor):
        raise Refused(NOT_OWN)


def warnings(actor: Actor, category: OwnCategory) -> list[str]:
    """What may keep it from working as its author expects."""
    found = []
    if not (category.terms or category.patterns or category.domains or category.lines):
        found.append("It has nothing to look for, so only complaints and moderators will use it.")
    if category.rooms and len(rooms := recent_rooms(actor, _ROOMS_SEARCHED)) < _ROOMS_SEARCHED:
        known = {room_key(room.label) for room in rooms}
        # By their place, since a notice is kept in the browser and a room's name must not be.
        unknown = [str(n) for n, x in enumerate(category.rooms, 1) if room_key(x) not in known]
        if unknown:
            found.append(
                f"No message has come from room {', '.join(unknown)} of its list. "
                "Check the spelling against your platform's."
            )
    return found
