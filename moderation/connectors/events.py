"""Follows the event feed, and has each event carried out once, whatever restarts come between."""

import asyncio
import logging
from datetime import UTC, datetime, timedelta

from moderation.common.errors import Refused
from moderation.connectors.connection import Connection, Outcome
from moderation.connectors.enforcement import Enforcement, Event
from moderation.connectors.link import OWN_FAULT

logger = logging.getLogger(__name__)

POLL_SECONDS = 1.0
_PAGE = 1000
_CURSOR = "runner:events"
_DONE = "done:"
# Longer than the feed keeps an event.
_KEPT = timedelta(days=32)


class Follower:
    """Events are carried out side by side, so that one person's trouble holds up nobody else.

    The stored cursor stays before the oldest that is unfinished. Those that finish ahead of it
    leave a record, by which a restart passes over them.
    """

    def __init__(self, connection: Connection, enforcement: Enforcement) -> None:
        self._connection, self._enforcement = connection, enforcement
        self.caught_up = asyncio.Event()
        self._unfinished: set[int] = set()
        # In a raid, reports of what is done would otherwise queue ahead of the remaining bans.
        self._reporting = asyncio.Semaphore(2)

    async def run(self) -> None:
        connection = self._connection
        stored = await connection.get(_CURSOR)
        read = stored["after"] if stored else connection.settings.after
        cursor, done = stored and read, await connection.starting_with(_DONE)
        async with asyncio.TaskGroup() as tasks:
            while True:
                if (safe := min(self._unfinished, default=read + 1) - 1) != cursor:
                    await connection.put(_CURSOR, {"after": (cursor := safe)}, urgent=True)
                events, read = await self._events_after(read)
                self._enforcement.look_ahead(events)
                self.caught_up.set()
                for event in events:
                    if _DONE + event.id not in done and self._enforcement.concerns(event):
                        self._unfinished.add(event.number)
                        tasks.create_task(self._carry_out(event))
                await asyncio.sleep(POLL_SECONDS)

    async def _events_after(self, number: int) -> tuple[list[Event], int]:
        """All of them, since the last may reverse the first; and the number of the feed's end."""
        events: list[Event] = []
        while True:
            page = await self._connection.feed(number, _PAGE, urgent=True)
            if page["after"] == number:
                return events, number
            events += map(Event.model_validate, page["results"])
            number = page["after"]

    async def _carry_out(self, event: Event) -> None:
        connection = self._connection
        try:
            outcome = await self._enforcement.carry_out(event)
        except Refused:
            raise
        except Exception:
            logger.exception("An event could not be carried out.")
            outcome = Outcome("failed", OWN_FAULT)
        async with self._reporting:
            await connection.report(event.id, outcome)
            if outcome.status != "skipped":
                await connection.log(outcome, event.data.get("case"))
            await connection.put(_DONE + event.id, {}, expires_at=datetime.now(UTC) + _KEPT)
        self._unfinished.remove(event.number)
