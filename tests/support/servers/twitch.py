"""Twitch on loopback, written from its documentation: OAuth, Helix, and the EventSub socket.

It runs on a thread of its own. Its methods play the viewers, the moderators and Twitch's faults.
"""

import asyncio
import json
import math
import threading
import time
import uuid
from collections import defaultdict
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from aiohttp import web

CLIENT_ID, CLIENT_SECRET = "client0123456789", "secret0123456789"
BOT, HARBOUR, COVE, MODERATOR, ASH, BAY = "900", "100", "200", "300", "7001", "7002"
_LOGINS = {
    BOT: "deskbot",
    HARBOUR: "harbour",
    COVE: "cove",
    MODERATOR: "keeper",
    ASH: "ash",
    BAY: "bay",
}
_CHAT = {"message", "notification", "message_delete", "clear_user_messages", "clear"}


@dataclass
class Grant:
    user: str
    scopes: set


@dataclass
class Ban:
    moderator: str
    until: datetime | None
    reason: str

    @property
    def minutes(self):
        return self.until and round((self.until - datetime.now(UTC)).total_seconds() / 60)


@dataclass
class Session:
    socket: web.WebSocketResponse
    transport: asyncio.Transport
    subscriptions: list = field(default_factory=list)


class Refusal(Exception):  # noqa: N818
    def __init__(self, status, message="", headers=None):
        self.status, self.message, self.headers = status, message, headers


def _stamp(moment=None):
    return f"{moment or datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%f}000Z"


class FakeTwitch:
    def __init__(self):
        self.logins = dict(_LOGINS)
        self.moderators = {HARBOUR: {BOT, MODERATOR}, COVE: {BOT}}
        self.values = {"account": "DeskBot", "client_id": CLIENT_ID, "client_secret": CLIENT_SECRET}
        self.access, self.refresh, self.codes = {}, {}, {}
        # Who approves each new link at once, in turn.
        self.approvers = []
        self.is_public = False
        self.has_phone = True
        self.closed_to_whispers, self.barred_from = set(), set()
        self.filtered_word = "\0"
        self.keepalive = 600
        self.messages, self.deleted, self.too_old = {}, [], set()
        self.bans, self.warnings, self.whispers = {}, [], []
        self.slow, self.chatters = defaultdict(int), defaultdict(set)
        # Each request, as "METHOD path", with its status and time.
        self.log = []
        # What the documentation forbids or warns of. A test fails if there is any.
        self.violations = []
        self.sessions = {}
        self._faults = defaultdict(list)

    @contextmanager
    def up(self, monkeypatch):
        self._loop = asyncio.new_event_loop()
        thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        thread.start()
        runner = self._run(self._start())
        host = f"127.0.0.1:{runner.addresses[0][1]}"
        self._socket_url = f"ws://{host}/ws"
        monkeypatch.setenv("UPSTANDER_TWITCH_API_URL", f"http://{host}/helix")
        monkeypatch.setenv("UPSTANDER_TWITCH_AUTH_URL", f"http://{host}/oauth2")
        monkeypatch.setenv("UPSTANDER_TWITCH_EVENTS_URL", self._socket_url)
        try:
            yield self
        finally:
            self.drop()
            self._run(runner.cleanup())
            self._loop.call_soon_threadsafe(self._loop.stop)
            thread.join()
            self._loop.close()
        assert self.violations == []

    def _run(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(60)

    async def _start(self):
        app = web.Application(middlewares=[self._serve])
        app.add_routes(
            [
                web.post("/oauth2/device", self._device),
                web.post("/oauth2/token", self._token),
                web.get("/oauth2/validate", self._validate),
                web.get("/ws", self._socket),
                web.post("/helix/eventsub/subscriptions", self._subscribe),
                web.get("/helix/users", self._users),
                web.get("/helix/moderation/channels", self._moderated),
                web.get("/helix/moderation/banned", self._banned),
                web.post("/helix/moderation/bans", self._ban),
                web.delete("/helix/moderation/bans", self._unban),
                web.delete("/helix/moderation/chat", self._delete),
                web.post("/helix/moderation/warnings", self._warn),
                web.post("/helix/whispers", self._whisper),
                web.get("/helix/chat/chatters", self._chatters),
                web.get("/helix/chat/settings", self._settings),
                web.patch("/helix/chat/settings", self._change_settings),
            ]
        )
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
        await runner.setup()
        await web.TCPSite(runner, "127.0.0.1", 0).start()
        return runner

    # What a test does

    def approve(self, words, user):
        """Opens the link that is among these words."""
        [code] = [each for code, each in self.codes.items() if f"={code[-8:]} " in words]
        code.user = user

    def expire_tokens(self):
        self.access.clear()

    def disconnect(self, user):
        """As under Connections in their settings."""
        for tokens in (self.access, self.refresh):
            for token in [token for token, grant in tokens.items() if grant.user == user]:
                del tokens[token]

    def withhold(self, scope):
        for grant in self.refresh.values():
            grant.scopes.discard(scope)

    def fail(self, request, *faults):
        """Each is a status, a `Refusal`, a function to call first, or "cut" to lose the answer."""
        self._faults[request] += faults

    def empty_bucket(self, request, seconds=0):
        reset = math.ceil(time.time()) + seconds if seconds else int(time.time())
        headers = {"Ratelimit-Remaining": "0", "Ratelimit-Reset": str(reset)}
        self.fail(request, Refusal(429, "Too Many Requests", headers))
        return reset

    def statuses(self, request):
        return [status for asked, status, _ in self.log if asked == request]

    def ban(self, user=ASH, minutes=None, channel=HARBOUR):
        until = minutes and datetime.now(UTC) + timedelta(minutes=minutes)
        self.bans[channel, user] = Ban(MODERATOR, until, "By hand")

    def ban_of(self, user=ASH, channel=HARBOUR):
        ban = self.bans.get((channel, user))
        return ban if ban and (ban.until is None or ban.until > datetime.now(UTC)) else None

    def whispers_to(self, user):
        return [text for to, text in self.whispers if to == user]

    def say(self, text, user=ASH, channel=HARBOUR, kind="message", times=1, **fields):
        id = str(uuid.uuid4())
        self.messages[id] = channel, user
        event = {
            **self._person("chatter_user", user),
            "message_id": id,
            "message": {"text": text, "fragments": [{"type": "text", "text": text}]},
            "badges": [],
            "color": "",
            "source_broadcaster_user_id": None,
            "source_message_id": None,
            **({"reply": None, "message_type": "text"} if kind == "message" else {}),
        }
        self.announce(kind, event | fields, channel, times)
        return id

    def announce(self, kind, event, channel=HARBOUR, times=1):
        self._run(self._announce(kind, event, channel, times))

    def whisper(self, text, user=BAY, times=1):
        event = {
            **self._person("from_user", user),
            **self._person("to_user", BOT),
            "whisper_id": str(uuid.uuid4()),
            "whisper": {"text": text},
        }
        self._run(self._notify("user.whisper.message", None, event, times))

    def send(self, frame):
        self._run(self._only_session().socket.send_str(frame))

    def ask_to_reconnect(self):
        [id] = self.sessions
        url = f"{self._socket_url}?from={id}"
        session = {"id": id, "keepalive_timeout_seconds": None, "reconnect_url": url}
        self.send(self._frame("session_reconnect", {"session": session}))

    def keep_alive(self):
        self.send(self._frame("session_keepalive", {}))

    def revoke(self, status):
        subscription = self._only_session().subscriptions.pop(0) | {"status": status}
        self.send(self._frame("revocation", {"subscription": subscription}))

    def drop(self):
        async def cut():
            while self.sessions:
                self.sessions.popitem()[1].transport.abort()

        self._run(cut())

    def is_heard(self):
        """Whether a socket has made the last of its subscriptions."""
        sessions = list(self.sessions.values())
        return any(x["type"].startswith("user.") for each in sessions for x in each.subscriptions)

    def _only_session(self):
        [session] = self.sessions.values()
        return session

    def _person(self, role, id):
        login = self.logins[id]
        return {f"{role}_id": id, f"{role}_login": login, f"{role}_name": login.title()}

    # Every request

    @web.middleware
    async def _serve(self, request, handler):
        asked = f"{request.method} {request.path.split('/', 2)[-1]}"
        fault = self._faults[asked].pop(0) if self._faults[asked] else None
        try:
            if isinstance(fault, int | Refusal):
                raise Refusal(fault) if isinstance(fault, int) else fault
            if callable(fault) and asyncio.iscoroutine(result := fault()):
                await result
            response = await handler(request)
        except Refusal as refusal:
            error = {"status": refusal.status, "message": refusal.message}
            headers = refusal.headers or {"Ratelimit-Remaining": "799"}
            response = web.json_response(error, status=refusal.status, headers=headers)
        except web.HTTPException:
            self.violations.append(f"There is no {asked}")
            raise
        if response is None:
            response = web.Response(status=204)
        elif isinstance(response, dict):
            response = web.json_response(response)
        self.log.append((asked, response.status, time.time()))
        if fault == "cut":
            request.transport.abort()
        return response

    def _user(self, request, scope=None, named_by=None):
        grant = self.access.get(request.headers.get("Authorization", "").removeprefix("Bearer "))
        if not grant or request.headers.get("Client-Id") != CLIENT_ID:
            raise Refusal(401, "Invalid OAuth token")
        if scope and not grant.scopes & set(scope.split()):
            raise Refusal(401, f"Missing scope: {scope}")
        if named_by and request.query[named_by] != grant.user:
            raise Refusal(401, f"The ID in {named_by} must match the user ID in the token.")
        return grant.user

    def _channel(self, request, scope):
        user = self._user(request, f"moderator:{scope}", "moderator_id")
        if not self._moderates(user, channel := request.query["broadcaster_id"]):
            raise Refusal(403, "The user is not one of the broadcaster's moderators.")
        return channel

    def _moderates(self, user, channel):
        return user == channel or user in self.moderators.get(channel, ())

    # OAuth

    async def _device(self, request):
        form = await request.post()
        if form["client_id"] != CLIENT_ID:
            raise Refusal(400, "invalid client")
        code = uuid.uuid4().hex
        approver = self.approvers.pop(0) if self.approvers else None
        self.codes[code] = Grant(approver, set(form["scopes"].split()))
        link = f"https://twitch.example/activate?public=true&device-code={code[-8:]}"
        return {"device_code": code, "expires_in": 1800, "interval": 5, "verification_uri": link}

    async def _token(self, request):
        form = await request.post()
        if form["grant_type"] == "refresh_token":
            if not self.is_public and form.get("client_secret") != CLIENT_SECRET:
                if form.get("client_secret"):
                    raise Refusal(403, "invalid client secret")
                raise Refusal(400, "missing client secret")
            if not (grant := self.refresh.pop(form["refresh_token"], None)):
                raise Refusal(400, "Invalid refresh token")
        else:
            if not (grant := self.codes.get(form["device_code"])):
                raise Refusal(400, "invalid device code")
            if not grant.user:
                raise Refusal(400, "authorization_pending")
            del self.codes[form["device_code"]]
        access, refresh = uuid.uuid4().hex, f"{uuid.uuid4().hex}%+/"
        self.access[access] = self.refresh[refresh] = grant
        return {"access_token": access, "refresh_token": refresh, "expires_in": 14400}

    async def _validate(self, request):
        if not (grant := self.access.get(request.headers["Authorization"].removeprefix("OAuth "))):
            raise Refusal(401, "invalid access token")
        account = {"user_id": grant.user, "login": self.logins[grant.user]}
        return account | {"client_id": CLIENT_ID, "scopes": sorted(grant.scopes), "expires_in": 1}

    # EventSub

    def _frame(self, kind, payload, **about):
        about |= {"message_id": str(uuid.uuid4()), "message_timestamp": _stamp()}
        return json.dumps({"metadata": {"message_type": kind, **about}, "payload": payload})

    async def _socket(self, request):
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        id, session = uuid.uuid4().hex, Session(socket, request.transport)
        if old := self.sessions.get(request.query.get("from")):
            session.subscriptions, old.subscriptions = old.subscriptions, []
        self.sessions[id] = session
        welcome = {"id": id, "keepalive_timeout_seconds": self.keepalive, "reconnect_url": None}
        with suppress(ConnectionError):
            await socket.send_str(self._frame("session_welcome", {"session": welcome}))
            async for frame in socket:
                if frame.type is web.WSMsgType.TEXT:
                    self.violations.append("A client wrote to the socket")
        self.sessions.pop(id, None)
        return socket

    async def _subscribe(self, request):
        asked = await request.json()
        condition, kind = asked["condition"], asked["type"]
        is_chat = kind.removeprefix("channel.chat.") in _CHAT
        user = self._user(request, "user:read:chat" if is_chat else "user:manage:whispers")
        session = self.sessions.get(asked["transport"]["session_id"])
        if not session or asked["version"] != "1" or not (is_chat or "whisper" in kind):
            raise Refusal(400, "The subscription is not valid.")
        if condition["user_id"] != user or condition.get("broadcaster_user_id") in self.barred_from:
            raise Refusal(403, "subscription missing proper authorization")
        session.subscriptions.append(asked)
        return web.json_response({"data": [asked | {"status": "enabled"}]}, status=202)

    async def _announce(self, kind, event, channel, times=1):
        event = self._person("broadcaster_user", channel) | event
        await self._notify(f"channel.chat.{kind}", channel, event, times)

    async def _notify(self, kind, channel, event, times):
        for session in list(self.sessions.values()):
            for each in list(session.subscriptions):
                if (each["type"], each["condition"].get("broadcaster_user_id")) == (kind, channel):
                    payload = {"subscription": each, "event": event}
                    frame = self._frame("notification", payload, subscription_type=kind)
                    for _ in range(times):
                        with suppress(ConnectionError):
                            await session.socket.send_str(frame)

    # Helix

    async def _users(self, request):
        self._user(request)
        wanted = request.query.getall("login")
        return {"data": [{"id": id, "login": x} for id, x in self.logins.items() if x in wanted]}

    async def _moderated(self, request):
        """One channel to a page."""
        user = self._user(request, "user:read:moderated_channels", "user_id")
        channels = [id for id, moderators in self.moderators.items() if user in moderators]
        at = int(request.query.get("after", 0))
        return {
            "data": [self._person("broadcaster", id) for id in channels[at : at + 1]],
            "pagination": {"cursor": str(at + 1)} if channels[at + 1 :] else {},
        }

    async def _banned(self, request):
        scopes = "moderation:read moderator:manage:banned_users"
        channel = self._user(request, scopes, "broadcaster_id")
        if not (ban := self.ban_of(user := request.query["user_id"], channel)):
            return {"data": [], "pagination": {}}
        ends = f"{ban.until:%Y-%m-%dT%H:%M:%SZ}" if ban.until else ""
        found = {"expires_at": ends, "reason": ban.reason, "moderator_id": ban.moderator}
        return {"data": [self._person("user", user) | found], "pagination": {}}

    async def _ban(self, request):
        channel = self._channel(request, "manage:banned_users")
        asked = (await request.json())["data"]
        user, seconds, reason = asked["user_id"], asked.get("duration"), asked.get("reason", "")
        if "duration" in asked and not 1 <= (seconds or 0) <= 1_209_600:
            self.violations.append(f"A duration of {seconds}")
        self._check_target(user, channel, reason)
        if (present := self.ban_of(user, channel)) and present.until is None:
            raise Refusal(400, "The user specified in the user_id field is already banned.")
        until = datetime.now(UTC) + timedelta(seconds=seconds) if seconds else None
        self.bans[channel, user] = Ban(request.query["moderator_id"], until, reason)
        await self._announce("clear_user_messages", self._person("target_user", user), channel)
        return {"data": [{"user_id": user, "end_time": until and _stamp(until)}]}

    def _check_target(self, user, channel, reason):
        if "://" in reason:
            self.violations.append("A link was put where the channel's moderators can read it")
        if len(reason) > 500 or self.filtered_word in reason:
            raise Refusal(400, "The text in the reason field is not allowed.")
        if user not in self.logins or self._moderates(user, channel):
            raise Refusal(400, f"The user {self.logins.get(user)} may not be banned or warned.")

    async def _unban(self, request):
        channel = self._channel(request, "manage:banned_users")
        if not self.ban_of(user := request.query["user_id"], channel):
            raise Refusal(400, "The user specified in the user_id query parameter is not banned.")
        del self.bans[channel, user]

    async def _delete(self, request):
        channel = self._channel(request, "manage:chat_messages")
        if not (id := request.query.get("message_id", "").strip()):
            self.violations.append("The whole chat was cleared")
        if id in self.too_old:
            raise Refusal(404, "The specified message was created more than 6 hours ago.")
        where, user = self.messages.get(id, (None, None))
        if where != channel or id in self.deleted:
            raise Refusal(404, "The ID in message_id was not found.")
        if self._moderates(user, channel):
            raise Refusal(400, "You may not delete another moderator's messages.")
        self.deleted.append(id)
        event = self._person("target_user", user) | {"message_id": id}
        await self._announce("message_delete", event, channel)

    async def _warn(self, request):
        channel = self._channel(request, "manage:warnings")
        asked = (await request.json())["data"]
        self._check_target(asked["user_id"], channel, asked["reason"])
        self.warnings.append((channel, asked["user_id"], asked["reason"]))
        return {"data": [asked]}

    async def _whisper(self, request):
        self._user(request, "user:manage:whispers", "from_user_id")
        to, text = request.query["to_user_id"], (await request.json())["message"]
        if not self.has_phone:
            raise Refusal(401, "the sender does not have a verified phone number")
        if to in self.closed_to_whispers:
            raise Refusal(403, "The recipient's settings prevent this sender from whispering them.")
        if len({to, *dict(self.whispers)}) > 40:
            raise Refusal(429, "Too many recipients")
        self.whispers.append((to, text[:500]))

    async def _chatters(self, request):
        present = list(self.chatters[self._channel(request, "read:chatters")])
        return {"data": [self._person("user", id) for id in present], "total": len(present)}

    async def _settings(self, request):
        self._user(request)
        wait = self.slow[request.query["broadcaster_id"]]
        return {"data": [{"slow_mode": bool(wait), "slow_mode_wait_time": wait or None}]}

    async def _change_settings(self, request):
        channel, asked = self._channel(request, "manage:chat_settings"), await request.json()
        wait = asked.get("slow_mode_wait_time", 30)
        if not 3 <= wait <= 120:
            raise Refusal(400, "slow_mode_wait_time must be in the range 3 through 120.")
        self.slow[channel] = wait if asked["slow_mode"] else 0
        return {"data": [asked]}
