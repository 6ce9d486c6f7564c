"""Runs the stand-in on a thread of its own, so that plain and async tests can both drive it."""

import asyncio
import json
import re
import threading
import time
from collections import defaultdict
from contextlib import contextmanager
from functools import partial
from urllib.parse import unquote

from aiohttp import web

from tests.support.servers.discord import world
from tests.support.servers.discord.gateway import Gateway
from tests.support.servers.discord.routes import ROUTES, Call, Refusal, require

_API = "/api/v10"
# These are signed by an interaction's token, and not by the bot's.
_TOKEN_IN_PATH = ("/interactions/", "/webhooks/")


class FakeDiscord:
    token = "a-bot-token"

    def __init__(self, loop):
        self._loop, self.lock, self.url = loop, threading.RLock(), ""
        self.bot = world.user("Upstander", bot=True)
        self.flags, self.interactions_url = world.MEMBERS_INTENT | world.CONTENT_INTENT, None
        self.gateway, self.servers, self.calls, self._faults = Gateway(self), {}, [], []
        self.private_channels, self.private_messages, self.nonces = {}, [], {}
        self.closed_inboxes = set()
        # By an interaction's token, what the bot has answered.
        self.answers = defaultdict(list)

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    def add_server(self, name="Harbour"):
        server = world.Server(self.bot, self.gateway.dispatch, name)
        self.servers[server.id] = server
        return server

    def remove_bot(self, server):
        del self.servers[server.id]
        self.gateway.dispatch("GUILD_DELETE", {"id": server.id})

    def fail(self, method, path, status, code=0, **body):
        """Refuses the next call whose path holds `path`."""
        self._faults.append((method, path, Refusal(status, code, **body)))

    def limit(self, method, path, seconds, *, everywhere=False):
        self.fail(method, path, 429, retry_after=seconds, **{"global": everywhere})

    @property
    def writes(self):
        return [each for each in self.calls if each.method != "GET"]

    def inbox(self, person):
        """What the person reads, once their app has undone the escapes."""
        return [
            re.sub(r"\\(\W|_)|<(https?://\S+)>", r"\1\2", each["content"])
            for each in self.private_messages
            if self.private_channels[each["channel_id"]] == person
        ]

    def use_command(self, server, person, id_, **more):
        """The person picks the bot's command from a message's menu. Returns its answers."""
        said = server.messages[id_]
        data = {name: server.commands[0][name] for name in ("id", "name", "type", "guild_id")}
        data |= {"target_id": id_, "resolved": {"messages": {id_: said}}}
        return self._interact(server, person, said["channel_id"], 2, data, more)

    def submit(self, server, person, form, text, **more):
        typed = {"type": 4, "custom_id": form["components"][0]["component"]["custom_id"]}
        label = {"type": 18, "component": typed | {"value": text}}
        data = {"custom_id": form["custom_id"], "components": [label]}
        return self._interact(server, person, server.lobby, 5, data, more)

    def _interact(self, server, person, channel, kind, data, more):
        token = f"interaction-{world.new_id()}"
        interaction = {
            "id": world.new_id(),
            "application_id": self.bot["id"],
            "token": token,
            "type": kind,
            "version": 1,
            "data": data,
            "attachment_size_limit": 1 << 20,
            "channel": server.channels[channel],
            "member": server.member(person),
        }
        answers = self.answers[token]
        server.send("INTERACTION_CREATE", interaction | more)
        return answers

    def application(self):
        application = web.Application()
        application.router.add_get("/gateway", self.gateway.serve)
        for method, path, handler in ROUTES:
            application.router.add_route(method, _API + path, partial(self._handle, handler))
        return application

    async def _handle(self, handler, request):
        reason = request.headers.get("X-Audit-Log-Reason")
        body = await request.json() if request.can_read_body else None
        path = request.path.removeprefix(_API)
        call = Call(request.method, path, dict(request.query), body, reason and unquote(reason))
        try:
            signed = request.headers.get("Authorization") == f"Bot {self.token}"
            require(signed or path.startswith(_TOKEN_IN_PATH), 401, 0)
            require(len(reason or "") <= 512, 400, 50035)
            self._raise_fault(call)
            reply = handler(self, call, **request.match_info)
            call.status = 204 if reply is None else 200
        except Refusal as refusal:
            call.status, reply = refusal.status, refusal.body
        self.calls.append(call)
        headers = {
            "Content-Type": "application/json",
            "Via": "1.1 stand-in",
            "X-RateLimit-Bucket": handler.__name__,
            "X-RateLimit-Limit": "5",
            "X-RateLimit-Remaining": "4",
            "X-RateLimit-Reset-After": "1",
            "X-RateLimit-Reset": str(time.time() + 1),
        }
        if reply is None:
            return web.Response(status=204, headers=headers | {"Content-Type": "text/html"})
        return web.Response(status=call.status, body=json.dumps(reply).encode(), headers=headers)

    def _raise_fault(self, call):
        for at, (method, path, _) in enumerate(self._faults):
            if method == call.method and path in call.path:
                raise self._faults.pop(at)[2]


@contextmanager
def fake_discord(monkeypatch):
    """The connector's address points here before the block begins."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    discord = FakeDiscord(loop)
    runner = web.AppRunner(discord.application(), handler_cancellation=True, shutdown_timeout=0.1)
    try:
        discord.run(runner.setup())
        discord.run(web.TCPSite(runner, "127.0.0.1", 0).start())
        discord.url = f"http://127.0.0.1:{runner.addresses[0][1]}"
        monkeypatch.setenv("UPSTANDER_DISCORD_URL", discord.url)
        yield discord
    finally:
        discord.run(runner.cleanup())
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
