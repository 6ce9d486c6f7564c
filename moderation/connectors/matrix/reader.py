"""Follows the homeserver's timeline, and fills the gaps that a sync leaves in it."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from functools import partial

from moderation.connectors.matrix.chats import Chats
from moderation.connectors.matrix.homeserver import PAGE, Homeserver, RateLimited, Rejected
from moderation.connectors.matrix.lines import Lines
from moderation.connectors.matrix.reports import Reports
from moderation.connectors.matrix.rooms import NOTHING, STATE_TYPES, RoomState, Survey, survey
from moderation.connectors.protocol import Feed, Json, Room, Setup
from moderation.transcripts.formats.jsonstream import string
from moderation.transcripts.formats.matrix_events import is_join

# Each batch of events comes with its senders' names, and with no other members.
_SENDERS = {"lazy_load_members": True, "include_redundant_members": True}
_FILTER = {
    "presence": NOTHING,
    "account_data": NOTHING,
    "room": {
        "state": _SENDERS,
        "timeline": {"limit": PAGE},
        "ephemeral": NOTHING,
        "account_data": NOTHING,
    },
}


class Reader:
    def __init__(self, homeserver: Homeserver, chats: Chats, setup: Setup, feed: Feed) -> None:
        self._homeserver, self._feed = homeserver, feed
        self._room_ids = setup.rooms
        self._watched = {room: Room(room, room) for room in setup.rooms}
        self._lines = Lines(homeserver)
        self._reports = Reports(
            homeserver, chats, self._lines, feed, self._watched, dry_run=setup.dry_run
        )
        # Private chats wait their turn here, so that a rate limit on answers holds up no room.
        self._later: asyncio.Queue[Callable[[], Awaitable[None]]] = asyncio.Queue()
        self._rooms_changed = False

    async def run(self, position: Json | None) -> None:
        tasks = [asyncio.create_task(each) for each in (self._follow(position), self._work())]
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)

    async def _follow(self, position: Json | None) -> None:
        found = await self._survey()
        for room in found.rooms.values():
            self._invited(room)
        # A token means nothing to another account's homeserver.
        since = position["since"] if position and position["bot"] == self._homeserver.bot else ""
        missed, since = bool(since), since or found.token
        while True:
            self._feed.heard()
            self._later.put_nowait(partial(self._reach, since))
            reply = await self._homeserver.sync(since, _FILTER, wait=not missed)
            await self._take(reply.get("rooms", {}), since, missed=missed)
            missed, since = False, reply["next_batch"]

    async def _work(self) -> None:
        while True:
            job = await self._later.get()
            while True:
                try:
                    await job()
                    break
                except RateLimited as limit:
                    await asyncio.sleep(limit.retry_after)

    async def _reach(self, since: str) -> None:
        self._feed.reached({"bot": self._homeserver.bot, "since": since})

    async def _survey(self) -> Survey:
        found = await survey(self._homeserver, self._room_ids)
        for room in self._room_ids & found.rooms.keys():
            self._watched[room] = Room(room, found.rooms[room].name or room)
        return found

    def _invited(self, room: RoomState) -> None:
        if not room.is_joined and room.id not in self._watched:
            self._later.put_nowait(partial(self._reports.invited, room))

    async def _take(self, rooms: Json, since: str, *, missed: bool) -> None:
        for room, section in rooms.get("invite", {}).items():
            self._rooms_changed |= room in self._watched
            self._invited(RoomState.of(room, section, self._homeserver.bot))
        for room, section in (rooms.get("join", {}) | rooms.get("leave", {})).items():
            async for events, state in self._batches(room, section, since):
                if room in self._watched:
                    await self._read(self._watched[room], events, state, missed=missed)
                else:
                    self._later.put_nowait(partial(self._reports.received, room, events))
        if self._rooms_changed:
            self._rooms_changed = False
            await self._survey()
            self._feed.rooms_changed()

    async def _batches(
        self, room: str, section: Json, since: str
    ) -> AsyncIterator[tuple[list[Json], list[Json]]]:
        """A room's new events in order, each batch with the state that names its senders."""
        timeline = section.get("timeline", {})
        events, state = timeline.get("events", []), section.get("state", {}).get("events", [])
        bot = self._homeserver.bot
        joins = [at for at, each in enumerate(events) if each["sender"] == bot and is_join(each)]
        if joins and room in self._watched:
            # A room that the bot has just joined comes with its history, which is not news.
            events = events[joins[0] :]
        elif not joins and timeline.get("limited") and (end := timeline.get("prev_batch")):
            with suppress(Rejected):  # The bot has been removed, and may no longer look.
                async for page in self._homeserver.between(room, since, end, _SENDERS):
                    self._feed.heard()
                    yield page["chunk"], page.get("state", [])
        yield events, state

    async def _read(
        self, room: Room, events: list[Json], state: list[Json], *, missed: bool
    ) -> None:
        bot = self._homeserver.bot
        names = {each["state_key"]: _name(each) for each in state if _is_member(each)}
        for event in events:
            sender = event["sender"]
            if _is_member(event):
                names[event["state_key"]] = _name(event)
                self._rooms_changed |= event["state_key"] == bot
                if is_join(event) and sender != bot:
                    self._feed.said(self._lines.arrival(room, event), missed=missed)
            elif "state_key" in event:
                self._rooms_changed |= event["type"] in STATE_TYPES and sender != bot
            elif event["type"] == "m.room.redaction":
                # Room version 11 moved it into the content, which before then anyone could fill.
                if target := string(event.get("redacts") or event["content"].get("redacts")):
                    self._lines.forget(room.id, target)
                    self._feed.deleted([target])
            elif sender != bot:
                line = await self._lines.message(room, event, names.get(sender, ""))
                if line.text:
                    self._feed.said(line, missed=missed)


def _is_member(event: Json) -> bool:
    return event["type"] == "m.room.member" and "state_key" in event


def _name(event: Json) -> str:
    return string(event["content"].get("displayname"))
