"""Matrix has no slow mode, so a raided room is closed to newcomers. Its members can still talk."""

from moderation.connectors.matrix.homeserver import Homeserver, Rejected
from moderation.connectors.matrix.power import JOIN_RULES
from moderation.connectors.matrix.state import StateWriter
from moderation.connectors.protocol import Failed, Json, Measure, Plan

# A moderator's client replaces the whole content, so the second key shows that this is the bot's.
_CLOSED = {"join_rule": "invite", "upstander.raid": True}
_OPEN_RULES = ("public", "restricted", "knock_restricted")
_CANNOT = "The bot needs to be in the room, with the power to change who can join it."


class Closures:
    def __init__(self, homeserver: Homeserver, state: StateWriter, rooms: frozenset[str]) -> None:
        self._homeserver, self._state, self._rooms = homeserver, state, rooms

    async def plan(self, measure: Measure, held: Plan | None) -> Plan:
        if measure.subject not in self._rooms:
            raise Failed("The connection does not watch this room.")
        try:
            rules = await self._homeserver.state(measure.subject, JOIN_RULES)
        except Rejected as refusal:
            raise Failed(_CANNOT) from refusal
        if held and rules == _CLOSED:
            return held
        if rules.get("join_rule") not in _OPEN_RULES:
            return Plan("Leave the room as it is, since newcomers already need an invitation")
        return Plan("Close the room to newcomers, since Matrix has no slow mode", {"before": rules})

    async def apply(self, measure: Measure, plan: Plan) -> None:
        if before := plan.details.get("before"):
            await self._replace(measure.subject, before, _CLOSED)

    async def lift(self, measure: Measure, plan: Plan) -> bool:
        before: Json = plan.details.get("before", {})
        return bool(before) and await self._replace(measure.subject, _CLOSED, before) == before

    async def _replace(self, room: str, old: Json, new: Json) -> Json:
        """Returns the rules that are then in force."""
        try:
            _, after = await self._state.change(
                room, JOIN_RULES, lambda rules: new if rules == old else rules
            )
        except Rejected as refusal:
            raise Failed(_CANNOT) from refusal
        return after
