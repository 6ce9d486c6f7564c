"""The rooms that the bot is in or is invited to, and what it lacks in each."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from moderation.connectors.matrix.homeserver import Homeserver, Rejected
from moderation.connectors.matrix.power import JOIN_RULES, POWER_LEVELS, PowerLevels
from moderation.connectors.protocol import Checkup, Json, Room, Unavailable
from moderation.transcripts.formats.jsonstream import mapping, sequence, string

ENCRYPTION = "m.room.encryption"
STATE_TYPES = (
    *("m.room.create", "m.room.name", "m.room.canonical_alias", "m.room.tombstone"),
    *(ENCRYPTION, POWER_LEVELS),
)
NOTHING: Json = {"not_types": ["*"]}
_FILTER = {
    "account_data": NOTHING,
    "room": {
        "state": {"types": STATE_TYPES},
        "timeline": {"types": STATE_TYPES, "limit": 1},
        "ephemeral": NOTHING,
        "account_data": NOTHING,
    },
}
# In later room versions, a room's creators outrank everyone and are not in its list of levels.
_CREATORS_ARE_LISTED = {str(version) for version in range(1, 12)}
_LONGEST_NAME = 100


@dataclass(frozen=True)
class RoomState:
    id: str
    # By type. Of members, it has only the bot's invitation, until that is accepted.
    events: Mapping[str, Json]
    is_joined: bool

    @classmethod
    def of(cls, room: str, section: Json, bot: str) -> "RoomState":
        """From a room's part of a sync."""
        parts = (section.get(part, {}) for part in ("invite_state", "state", "timeline"))
        events = {
            event["type"]: event
            for part in parts
            for event in part.get("events", ())
            if event.get("state_key") == (bot if event.get("type") == "m.room.member" else "")
        }
        return cls(room, events, is_joined="invite_state" not in section)

    def content(self, kind: str) -> Json:
        return mapping(self.events.get(kind, {}).get("content"))

    @property
    def name(self) -> str:
        name = string(self.content("m.room.name").get("name")).strip()
        return (name or string(self.content("m.room.canonical_alias").get("alias")))[:_LONGEST_NAME]

    @property
    def inviter(self) -> str:
        return string(self.events.get("m.room.member", {}).get("sender"))

    @property
    def is_direct_invitation(self) -> bool:
        """Not every client marks one, but a community's room has a name."""
        is_direct = self.content("m.room.member").get("is_direct")
        return not self.is_joined and bool(is_direct or not self.name)

    def level(self, user: str) -> float:
        create = self.content("m.room.create")
        if create.get("room_version", "1") not in _CREATORS_ARE_LISTED:
            first = self.events["m.room.create"]["sender"]
            if user in (first, *sequence(create.get("additional_creators"))):
                return math.inf
        return PowerLevels(self.content(POWER_LEVELS)).of(user)


@dataclass(frozen=True)
class Survey:
    rooms: Mapping[str, RoomState]
    # Where a sync goes on from.
    token: str


async def survey(homeserver: Homeserver, watched: frozenset[str]) -> Survey:
    """It first accepts the invitations to watched rooms. Anyone can invite the bot to others."""
    found = await _survey(homeserver)
    invited = [room for room in watched if room in found.rooms and not found.rooms[room].is_joined]
    for room in invited:
        with suppress(Rejected, Unavailable):  # The checkup then says that the bot is not in it.
            await homeserver.join(room)
    return await _survey(homeserver) if invited else found


async def _survey(homeserver: Homeserver) -> Survey:
    reply = await homeserver.snapshot(_FILTER)
    rooms = {
        room: RoomState.of(room, section, homeserver.bot)
        for membership in ("invite", "join")
        for room, section in reply.get("rooms", {}).get(membership, {}).items()
    }
    return Survey(rooms, reply["next_batch"])


def checkup(bot: str, rooms: Mapping[str, RoomState], watched: Iterable[str]) -> Checkup:
    offered = [
        Room(room.id, _label(room))
        for room in rooms.values()
        if room.id in watched or _can_be_offered(room)
    ]
    states = (rooms.get(room, RoomState(room, {}, is_joined=False)) for room in sorted(watched))
    missing = [sentence for room in states for sentence in _missing(room, bot)]
    return Checkup(bot, sorted(offered, key=lambda room: room.name.casefold()), missing)


def _can_be_offered(room: RoomState) -> bool:
    """Private chats have no name, spaces no messages, and an upgraded room has a successor."""
    is_space = room.content("m.room.create").get("type") == "m.space"
    is_over = room.content("m.room.tombstone")
    return bool(room.name) and not (room.is_direct_invitation or is_space or is_over)


def _label(room: RoomState) -> str:
    notes = []
    if ENCRYPTION in room.events:
        notes.append("encrypted, so it cannot be read")
    if not room.is_joined:
        notes.append(f"invited by {room.inviter}")
    return (room.name or room.id) + (f" ({'; '.join(notes)})" if notes else "")


def _missing(room: RoomState, bot: str) -> Iterator[str]:
    name = f"“{room.name or room.id}”"
    if not room.is_joined:
        yield f"The bot is not in {name}, so nothing there is read. Invite it."
        return
    if ENCRYPTION in room.events:
        yield f"{name} is encrypted, so nothing there is read. Matrix cannot turn encryption off."
    if room.content("m.room.tombstone"):
        yield f"{name} has been replaced by a new room. Invite the bot to that one, and watch it."
        return
    levels, has = PowerLevels(room.content(POWER_LEVELS)), room.level(bot)
    to_remove = max(levels.to("redact"), levels.to_send("m.room.redaction"))
    for permission, purpose, needed in (
        ("Remove messages sent by others", "delete messages", to_remove),
        ("Change permissions", "mute", levels.to_set(POWER_LEVELS)),
        ("Ban users", "suspend and ban", levels.to("ban")),
        ("Remove users", "lift a ban", levels.to("kick")),
        ("Change who can join", "close the room in a raid", levels.to_set(JOIN_RULES)),
    ):
        if has < (needed := max(needed, levels.default + 1)):
            yield (
                f"In {name}, the bot needs “{permission}” to {purpose}. "
                f"That takes power level {needed}, and it has {has}."
            )
