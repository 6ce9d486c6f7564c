from collections.abc import Sequence

from moderation.connectors.matrix import rooms
from moderation.connectors.matrix.chats import Chats
from moderation.connectors.matrix.closures import Closures
from moderation.connectors.matrix.homeserver import Homeserver
from moderation.connectors.matrix.reader import Reader
from moderation.connectors.matrix.redactions import redact
from moderation.connectors.matrix.restrictions import Restrictions
from moderation.connectors.matrix.state import StateWriter
from moderation.connectors.protocol import Checkup, Feed, Json, Measure, Plan, Setup


class Matrix:
    """Implements `Platform`."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._homeserver = Homeserver(setup)
        self._chats = Chats(self._homeserver, setup.store)
        state = StateWriter(self._homeserver)
        self._restrictions = Restrictions(self._homeserver, state, setup.rooms)
        self._closures = Closures(self._homeserver, state, setup.rooms)

    async def open(self) -> None:
        await self._homeserver.open()

    async def close(self) -> None:
        await self._homeserver.close()

    async def check(self) -> Checkup:
        found = await rooms.survey(self._homeserver, self._setup.rooms)
        return rooms.checkup(self._homeserver.bot, found.rooms, self._setup.rooms)

    async def read(self, feed: Feed, position: Json | None) -> None:
        await Reader(self._homeserver, self._chats, self._setup, feed).run(position)

    async def delete(self, room: str, message_ids: Sequence[str], key: str) -> bool:
        if room not in self._setup.rooms:
            return False
        await redact(self._homeserver, self._setup.store, room, message_ids, key)
        return True

    async def tell(self, speaker: str, text: str, key: str) -> None:
        await self._chats.tell(speaker, text, key)

    async def warn(self, speaker: str, reason: str, key: str) -> None:
        """Matrix has no warning of its own, so the private message is all."""

    async def plan(self, measure: Measure, held: Plan | None) -> Plan:
        return await self._enforcer(measure).plan(measure, held)

    async def apply(self, measure: Measure, plan: Plan) -> None:
        await self._enforcer(measure).apply(measure, plan)

    async def stands(self, measure: Measure, plan: Plan) -> bool:
        return await self._restrictions.stands(measure)

    async def lift(self, measure: Measure, plan: Plan) -> bool:
        return await self._enforcer(measure).lift(measure, plan)

    def _enforcer(self, measure: Measure) -> Closures | Restrictions:
        return self._closures if measure.kind == "slow" else self._restrictions
