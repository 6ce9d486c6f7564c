"""Changing a room's state, which Matrix replaces whole and with no compare-and-swap."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from moderation.connectors.matrix.homeserver import Homeserver, within_limits
from moderation.connectors.protocol import Json

# From a content to the one that should replace it. An equal one means that nothing is written.
Change = Callable[[Json], Json]


class StateWriter:
    def __init__(self, homeserver: Homeserver) -> None:
        self._homeserver = homeserver
        self._locks: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def change(self, room: str, kind: str, change: Change) -> tuple[Json, Json]:
        """Returns the content before and after."""
        async with self._locks[room]:
            before, after, event_id = await within_limits(partial(self._write, room, kind, change))
            if event_id and (lost := await self._replaced(room, event_id)) not in (None, before):
                # A moderator wrote between the read and the write. Put their change back.
                before, written, after = lost, after, change(lost)

                def repair(content: Json) -> Json:
                    return after if content == written else content

                await within_limits(partial(self._write, room, kind, repair))
            return before, after

    async def _write(self, room: str, kind: str, change: Change) -> tuple[Json, Json, str]:
        before = await self._homeserver.state(room, kind)
        if (after := change(before)) == before:
            return before, after, ""
        return before, after, await self._homeserver.put_state(room, kind, after)

    async def _replaced(self, room: str, event_id: str) -> Json | None:
        """The content that the event really replaced, if the homeserver tells."""
        event = await self._homeserver.event(room, event_id)
        earlier_id = event.get("unsigned", {}).get("replaces_state")
        return (
            (await self._homeserver.event(room, earlier_id)).get("content") if earlier_id else None
        )
