"""A platform in memory, which does what it is told and misbehaves on request."""

import asyncio
from datetime import UTC, datetime
from itertools import count

from moderation.connectors.protocol import Checkup, Description, Field, Line, Plan, Room

DESCRIPTION = Description(
    name="matrix",
    label="Matrix",
    library="asyncio",
    implementation="tests.support.connectors.scripted.Scripted",
    fields=[Field("token", "Token", kind="secret")],
    steps=["Make an account for the bot."],
)
_ids = count()


class Chat:
    """What is on the platform. It outlives any connector. It is also a journey's community."""

    platform, values, rooms = "matrix", {"token": "first"}, ["lobby"]

    def __init__(self):
        # Lines, and the ids of deleted ones, as they happened.
        self.history = []
        # By subject: the kind of measure, and the key of whoever set it.
        self.measures = {}
        # Each change that the connector has made, in order.
        self.effects = []
        self.keys = set()
        # Called before and after each call with its name and subject. It may raise, or wait.
        self.before = self.after = self._nothing
        self.sessions = []
        self.longest = None

    async def _nothing(self, call, subject):
        pass

    def say(self, text, speaker="bully", room="lobby", **more):
        more = {"id": f"m{next(_ids)}", "time": datetime.now(UTC)} | more
        line = Line(room=room, room_name=room, speaker=speaker, speaker_name="", text=text, **more)
        self.history.append(line)
        return line.id

    def of(self, subject):
        return [effect[:1] + effect[2:] for effect in self.effects if effect[1] == subject]

    def kind(self, subject="bully"):
        return self.measures.get(subject, [None])[0]

    def is_deleted(self, message_id):
        return message_id in self.history

    def is_muted(self):
        return self.kind() == "mute"

    def inbox(self, person="bully"):
        return [effect[1] for effect in self.of(person) if effect[0] == "tell"]

    def within(self, work):
        """Runs a coroutine as the platform's folder would, given its latest session."""
        session = self.sessions[-1]
        return asyncio.run_coroutine_threadsafe(work(session), session.loop).result(60)


class Scripted:
    chat: Chat

    def __init__(self, setup):
        self.setup, self.loop, self.feed = setup, asyncio.get_running_loop(), None

    async def open(self):
        self.chat.sessions.append(self)
        await self.chat.before("open", None)

    async def close(self):
        pass

    async def check(self):
        await self.chat.before("check", None)
        return Checkup("bot", [Room("lobby", "Lobby")], [])

    async def read(self, feed, position):
        present = len(self.chat.history)
        at, self.feed = position["at"] if position else present, feed
        while True:
            await self.chat.before("read", None)
            for each in self.chat.history[at:]:
                if isinstance(each, Line):
                    feed.said(each, missed=at < present)
                else:
                    feed.deleted([each])
                at += 1
            feed.reached({"at": at})
            feed.heard()
            await asyncio.sleep(0.02)

    async def delete(self, room, message_ids, key):
        if room not in self.setup.rooms:
            return False
        await self._change("delete", room, key, lambda: self.chat.history.extend(message_ids))
        return True

    async def tell(self, speaker, text, key):
        await self._change("tell", speaker, key, None, text)

    async def warn(self, speaker, reason, key):
        await self._change("warn", speaker, key, None)

    async def plan(self, measure, held):
        await self.chat.before("plan", measure.subject)
        renew_at = self.chat.longest and datetime.now(UTC) + self.chat.longest
        return Plan(f"Set a {measure.kind}.", {"key": measure.key}, renew_at)

    async def apply(self, measure, plan):
        def change():
            self.chat.measures[measure.subject] = measure.kind, plan.details["key"], measure.until

        await self._change(measure.kind, measure.subject, measure.key, change)

    async def stands(self, measure, plan):
        return measure.subject in self.chat.measures

    async def lift(self, measure, plan):
        subject, key = measure.subject, f"lift-{measure.key}"
        if key not in self.chat.keys and plan.details["key"] not in self.chat.measures.get(
            subject, ()
        ):
            return False
        await self._change("lift", subject, key, lambda: self.chat.measures.pop(subject))
        return True

    async def _change(self, call, subject, key, change, *more):
        assert not self.setup.dry_run
        await self.chat.before(call, subject)
        if key not in self.chat.keys:
            self.chat.keys.add(key)
            if change:
                change()
            self.chat.effects.append((call, subject, *more))
        await self.chat.after(call, subject)
