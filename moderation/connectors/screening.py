"""Asks about each new line, and deletes it at once if a filter blocks it.

Lines are stored by the sender, so a check that is slow or lost costs only its own answer.
"""

import asyncio
import time
from collections import deque

from moderation.connectors.connection import Connection, Outcome
from moderation.connectors.link import Link
from moderation.connectors.protocol import Failed, Json

CAPACITY = 5000
STALE_SECONDS = 120.0
_AT_ONCE = 4


class Screening:
    def __init__(self, connection: Connection, link: Link) -> None:
        self._connection, self._link = connection, link
        self._waiting: deque[tuple[float, Json]] = deque(maxlen=CAPACITY)
        self._arrived = asyncio.Event()
        self._last_failure = ""
        # Whether any filter blocks. If none does, there is nothing to ask.
        self.wanted = False

    def add(self, message: Json) -> None:
        if self.wanted:
            self._waiting.append((time.monotonic(), message))
            self._arrived.set()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            for _ in range(_AT_ONCE):
                tasks.create_task(self._work(tasks))

    async def _work(self, tasks: asyncio.TaskGroup) -> None:
        while True:
            if not self._waiting:
                self._arrived.clear()
                await self._arrived.wait()
                continue
            heard_at, message = self._waiting.popleft()
            if time.monotonic() - heard_at < STALE_SECONDS and await self._is_blocked(message):
                tasks.create_task(self._delete(message["room"], message["id"]))

    async def _is_blocked(self, message: Json) -> bool:
        asked = message | {"posted": True, "dry_run": self._connection.settings.dry_run}
        reply = await self._connection.client.attempt("POST", "check", asked)
        await asyncio.sleep(reply.retry_after)
        return reply.ok and reply.body.get("action") == "block"

    async def _delete(self, room: str, message_id: str) -> None:
        if self._connection.settings.dry_run:
            await self._connection.log(Outcome("dry_run", "Delete a message that a filter blocks."))
            return
        try:
            key = f"filter-{message_id}"
            await self._link.call(lambda platform: platform.delete(room, [message_id], key))
        except Failed as failure:
            if str(failure) != self._last_failure:
                self._last_failure = str(failure)
                self._link.want_check()  # A missing permission is then named to the admins.
            outcome = Outcome("failed", f"A message that a filter blocks is still there: {failure}")
        else:
            outcome = Outcome("enforced", "Deleted a message that a filter blocks.")
        await self._connection.log(outcome)
