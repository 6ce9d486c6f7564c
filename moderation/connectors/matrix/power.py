"""A room's power levels, with the defaults that the specification gives them."""

from dataclasses import dataclass

from moderation.connectors.protocol import Json

POWER_LEVELS = "m.room.power_levels"
JOIN_RULES = "m.room.join_rules"
# Clients mute at one below what posting takes. An unusual level shows that a mute is the bot's.
_MUTE_DEPTH = 42


@dataclass(frozen=True)
class PowerLevels:
    """Before room version 10, a level may be a string of digits."""

    content: Json

    def listed(self, user: str) -> int | None:
        level = self.content.get("users", {}).get(user)
        return None if level is None else int(level)

    def of(self, user: str) -> int:
        listed = self.listed(user)
        return self.default if listed is None else listed

    @property
    def default(self) -> int:
        return int(self.content.get("users_default", 0))

    def to(self, action: str) -> int:
        """For `ban`, `kick` or `redact`."""
        return int(self.content.get(action, 50))

    def to_send(self, kind: str) -> int:
        return int(self.content.get("events", {}).get(kind, self.content.get("events_default", 0)))

    def to_set(self, kind: str) -> int:
        return int(self.content.get("events", {}).get(kind, self.content.get("state_default", 50)))

    def is_muted(self, user: str) -> bool:
        """Where nobody may post by default, as in a room for announcements, nobody is muted."""
        return self.of(user) < min(self.to_send("m.room.message"), self.default)

    @property
    def mute_level(self) -> int:
        """Too low for any event, though `events` may allow some at less than `events_default`."""
        defaults = (self.content.get(name, 0) for name in ("events_default", "state_default"))
        levels = (self.default, *defaults, *self.content.get("events", {}).values())
        return min(map(int, levels)) - _MUTE_DEPTH

    def with_level(self, user: str, level: int | None) -> Json:
        """The content with this one change. None takes the user off the list."""
        users = {name: each for name, each in self.content.get("users", {}).items() if name != user}
        return self.content | {"users": users if level is None else users | {user: level}}
