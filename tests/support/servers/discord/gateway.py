"""The stand-in's gateway. A session keeps its events, so that it can be resumed."""

import asyncio
import json
from dataclasses import dataclass, field

from aiohttp import WSMsgType, web

from tests.support.servers.discord.world import CONTENT_INTENT, MEMBERS_INTENT, new_id

DISPATCH, HEARTBEAT, IDENTIFY, RESUME, INVALID_SESSION, HELLO, ACK = 0, 1, 2, 6, 9, 10, 11
# Each privileged intent, and the application's flag that allows it.
_PRIVILEGED = {1 << 1: MEMBERS_INTENT, 1 << 15: CONTENT_INTENT}


@dataclass
class Session:
    events: list = field(default_factory=list)
    sent: int = 0

    def add(self, event, data):
        frame = {"op": DISPATCH, "t": event, "s": len(self.events) + 1, "d": data}
        self.events.append(json.dumps(frame))


class Gateway:
    def __init__(self, discord):
        self._discord, self._sessions, self._sockets = discord, {}, {}
        self.identified = self.resumed = 0
        self.heartbeat_milliseconds = 41_250
        # Set it to close each new session with that code.
        self.refusal = None
        # While it is set, a client that connects is not greeted.
        self.holding = False

    def dispatch(self, event, data):
        with self._discord.lock:
            for session in self._sessions.values():
                session.add(event, data)

    def drop(self, *, forget=False):
        """Cuts every socket with no goodbye, and holds new ones until `holding` is cleared."""

        async def cut():
            self.holding = True
            for transport in self._sockets.values():
                transport.abort()
            if forget:
                with self._discord.lock:
                    self._sessions.clear()

        self._discord.run(cut())

    async def serve(self, request):
        while self.holding:
            await asyncio.sleep(0.01)
        socket, pump = web.WebSocketResponse(), None
        await socket.prepare(request)
        self._sockets[socket] = request.transport
        hello = {"heartbeat_interval": self.heartbeat_milliseconds}
        try:
            await socket.send_json({"op": HELLO, "d": hello})
            async for frame in socket:
                if frame.type is WSMsgType.TEXT and (session := await self._on(socket, frame)):
                    pump = asyncio.create_task(self._pump(socket, session))
        except ConnectionError:
            pass
        finally:
            del self._sockets[socket]
            if pump:
                pump.cancel()
        return socket

    async def _on(self, socket, frame):
        op, data = frame.json()["op"], frame.json()["d"]
        if op == HEARTBEAT:
            await socket.send_json({"op": ACK})
        elif op == IDENTIFY:
            self.identified += 1
            if not (code := self._refuses(data)):
                return self._start()
            await socket.close(code=code)
        elif op == RESUME:
            if session := self._sessions.get(data["session_id"]):
                self.resumed += 1
                with self._discord.lock:
                    session.sent = data["seq"]
                    session.add("RESUMED", {})
                return session
            await socket.send_json({"op": INVALID_SESSION, "d": False})
        return None

    def _refuses(self, data):
        if data["token"] != self._discord.token:
            return 4004
        asked = [flag for intent, flag in _PRIVILEGED.items() if data["intents"] & intent]
        return self.refusal if all(self._discord.flags & flag for flag in asked) else 4014

    def _start(self):
        discord, session, id_ = self._discord, Session(), new_id()
        ready = {
            "v": 10,
            "user": discord.bot,
            "session_id": id_,
            "resume_gateway_url": f"{discord.url.replace('http', 'ws')}/gateway",
            "guilds": [{"id": each, "unavailable": True} for each in discord.servers],
            "application": {"id": discord.bot["id"], "flags": discord.flags},
        }
        with discord.lock:
            session.add("READY", ready)
            for server in discord.servers.values():
                session.add("GUILD_CREATE", server.whole())
            self._sessions[id_] = session
        return session

    async def _pump(self, socket, session):
        while not socket.closed:
            for frame in session.events[session.sent :]:
                await socket.send_str(frame)
                session.sent += 1
            await asyncio.sleep(0.01)
