"""Requests to the homeserver, with its rate limits and the refreshing of tokens.

nio builds and sends them, and the replies are read as plain JSON. nio's own classes would log
any message that they find malformed, and drop the parts of a room's state that they do not know.
"""

import asyncio
import hashlib
import json
import uuid
from collections.abc import AsyncIterator, Awaitable, Callable
from http import HTTPStatus
from typing import TypeVar
from urllib.parse import parse_qsl, quote, urlencode

import aiohttp
from nio import Api, AsyncClient, MessageDirection, RoomPreset
from nio.api import MATRIX_API_PATH_V3, RelationshipType

from moderation.connectors.protocol import Failed, Json, Setup, SignInRefused, Unavailable
from moderation.transcripts.formats.jsonstream import mapping, string

T = TypeVar("T")

PAGE = 100
# A longer wait, or one more, is left to the runner.
LONGEST_WAIT = 10
_WAITS = 5
_POLL_SECONDS = 30
_REQUEST_SECONDS = 120
# nio would put the token in the address, where proxies log it. It goes in a header instead.
_NO_TOKEN = ""


class RateLimited(Unavailable):
    pass


class Rejected(Failed):
    """The homeserver's own words are left out, because they name people."""

    def __init__(self, status: int) -> None:
        super().__init__(f"The homeserver refused, with status {status}.")
        self.status = status


async def within_limits(attempt: Callable[[], Awaitable[T]]) -> T:
    """Waits out a short rate limit, and makes the whole attempt again."""
    for _ in range(_WAITS):
        try:
            return await attempt()
        except RateLimited as limit:
            if limit.retry_after > LONGEST_WAIT:
                raise
            await asyncio.sleep(limit.retry_after)
    return await attempt()


class Homeserver:
    def __init__(self, setup: Setup) -> None:
        self._client = AsyncClient(setup.values["homeserver"].rstrip("/"))
        self._access_token = setup.values["access_token"]
        self._refresh_token = setup.values.get("refresh_token", "")
        self._store = setup.store
        self._refreshing = asyncio.Lock()
        self.bot = ""

    async def open(self) -> None:
        self._client.client_session = aiohttp.ClientSession(middlewares=[_refuse_redirects])
        try:
            self.bot = string((await self._call(*Api.whoami(_NO_TOKEN))).get("user_id"))
        except Rejected:
            self.bot = ""
        if not self.bot:
            raise SignInRefused(
                "No Matrix homeserver answers at that address. "
                "It often differs from the end of a user's id, as matrix.example.org does."
            )

    async def close(self) -> None:
        await self._client.close()

    async def snapshot(self, wanted: Json) -> Json:
        """Every room as it is now."""
        # Synapse would answer a repeated filter from its cache, for two minutes.
        unique = wanted | {"presence": {"types": [], "not_types": [uuid.uuid4().hex]}}
        return await self._call(*Api.sync(_NO_TOKEN, filter=unique))

    async def sync(self, since: str, wanted: Json, *, wait: bool) -> Json:
        timeout = _POLL_SECONDS * 1000 if wait else 0
        return await self._call(*Api.sync(_NO_TOKEN, since, timeout, wanted))

    async def between(self, room: str, start: str, end: str, wanted: Json) -> AsyncIterator[Json]:
        """Pages of a room's events, oldest first."""
        while True:
            page = await self._call(
                *Api.room_messages(
                    _NO_TOKEN, room, start, end, MessageDirection.front, PAGE, wanted
                )
            )
            yield page
            if page.get("end") in (None, start):
                return
            start = page["end"]

    async def latest(self, room: str) -> list[Json]:
        """A room's last few events, oldest first."""
        page = await self._call(*Api.room_messages(_NO_TOKEN, room, limit=20))
        return list(reversed(page["chunk"]))

    async def event(self, room: str, event_id: str) -> Json:
        """Empty if the room has no such event, or the bot may not see it."""
        try:
            return await self._call(*Api.room_get_event(_NO_TOKEN, room, event_id))
        except Rejected:
            return {}

    async def edits(self, room: str, event_id: str) -> list[Json]:
        """All that claim to edit an event, whoever sent them."""
        found, start = [], None
        while True:
            page = await self._call(
                *Api.room_get_event_relations(
                    *(_NO_TOKEN, room, event_id, RelationshipType.replacement),
                    paginate_from=start,
                    limit=PAGE,
                )
            )
            found += page["chunk"]
            if not (start := page.get("next_batch")):
                return found

    async def state(self, room: str, kind: str, key: str = "") -> Json:
        """The content of one piece of a room's state, or nothing if it was never set."""
        try:
            return await self._call(*Api.room_get_state_event(_NO_TOKEN, room, kind, key))
        except Rejected as refusal:
            if refusal.status != HTTPStatus.NOT_FOUND:
                raise
            return {}

    async def membership(self, room: str, user: str) -> str:
        return string((await self.state(room, "m.room.member", user)).get("membership"))

    async def members(self, room: str, only: str = "") -> dict[str, Json]:
        """By user, the event that gave them their present membership."""
        path = f"{MATRIX_API_PATH_V3}/rooms/{quote(room, safe='')}/members"
        reply = await self._call("GET", f"{path}?membership={only}" if only else path)
        return {event["state_key"]: event for event in reply["chunk"]}

    async def join(self, room: str) -> None:
        method, path = Api.join(_NO_TOKEN, room)
        await self._call(method, path, "{}")

    async def leave(self, room: str) -> None:
        method, path = Api.room_leave(_NO_TOKEN, room)
        await self._call(method, path, "{}")

    async def create_direct(self, user: str) -> str:
        """A room for the bot and one person, who can neither invite others nor encrypt it."""
        request = Api.room_create(
            _NO_TOKEN,
            is_direct=True,
            preset=RoomPreset.private_chat,
            invite=[user],
            power_level_override={"invite": 100},
        )
        return string((await self._call(*request))["room_id"])

    async def send(self, room: str, text: str, key: str, msgtype: str = "m.text") -> None:
        # With `m.mentions` present, a name or "@room" in the text notifies nobody.
        content = {"msgtype": msgtype, "body": text, "m.mentions": {}}
        await self._call(*Api.room_send(_NO_TOKEN, room, "m.room.message", content, _txn(key)))

    async def redact(self, room: str, event_id: str, key: str) -> None:
        await self._call(*Api.room_redact(_NO_TOKEN, room, event_id, _txn(f"{key} {event_id}")))

    # These depend on what was read just before, which is stale after a wait. So they raise
    # `RateLimited` at once, and the caller puts the read and the write in `within_limits`.

    async def put_state(self, room: str, kind: str, content: Json) -> str:
        reply = await self._call_once(*Api.room_put_state(_NO_TOKEN, room, kind, content))
        return string(reply["event_id"])

    async def ban(self, room: str, user: str) -> None:
        """It gives no reason, since everyone in the room would read it."""
        await self._call_once(*Api.room_ban(_NO_TOKEN, room, user))

    async def unban(self, room: str, user: str) -> None:
        await self._call_once(*Api.room_unban(_NO_TOKEN, room, user))

    async def invite(self, room: str, user: str) -> None:
        await self._call_once(*Api.room_invite(_NO_TOKEN, room, user))

    async def _call(self, method: str, path: str, data: str | None = None) -> Json:
        return await within_limits(lambda: self._call_once(method, path, data))

    async def _call_once(self, method: str, path: str, data: str | None = None) -> Json:
        token = self._access_token
        status, reply = await self._request(method, path, data, token)
        if status == HTTPStatus.UNAUTHORIZED and await self._refresh(token):
            status, reply = await self._request(method, path, data, self._access_token)
        if status == HTTPStatus.UNAUTHORIZED:
            why = "has expired" if reply.get("soft_logout") else "is wrong, or was signed out"
            raise SignInRefused(f"The bot's access token {why}. Enter a new one.")
        if status != HTTPStatus.OK:
            raise Rejected(status)
        return reply

    async def _refresh(self, refused_token: str) -> bool:
        """Whether there is now a newer token to try."""
        async with self._refreshing:
            if self._access_token == refused_token and self._refresh_token:
                data = json.dumps({"refresh_token": self._refresh_token})
                status, reply = await self._request("POST", f"{MATRIX_API_PATH_V3}/refresh", data)
                if status == HTTPStatus.OK:
                    access = reply["access_token"]
                    refresh = reply.get("refresh_token", self._refresh_token)
                    # The old refresh token works until a new token is used, so save them first.
                    secrets = {"access_token": access, "refresh_token": refresh}
                    await self._store.save_secrets(secrets)
                    self._access_token, self._refresh_token = access, refresh
            return self._access_token != refused_token

    async def _request(
        self, method: str, path: str, data: str | None, token: str = ""
    ) -> tuple[int, Json]:
        route, _, query = path.partition("?")
        path = f"{route}?{urlencode(parse_qsl(query))}"  # Without the blank token.
        headers = {"Content-Type": "application/json"}
        if token:
            headers["Authorization"] = f"Bearer {token}"
        try:
            response = await self._client.send(
                method, path, data, headers, timeout=_REQUEST_SECONDS
            )
            body = await response.read()
        except aiohttp.ClientConnectorCertificateError as error:
            raise Unavailable("The homeserver's certificate is not trusted here.") from error
        except (aiohttp.ClientError, TimeoutError) as error:
            raise Unavailable("The homeserver cannot be reached.") from error
        try:
            reply = mapping(json.loads(body))
        except ValueError:
            reply = {}  # A proxy's own page.
        if response.status == HTTPStatus.TOO_MANY_REQUESTS:
            wait = _wait(response.headers.get("Retry-After", ""), reply)
            raise RateLimited("The homeserver asks the bot to slow down.", wait)
        # A 502 from the homeserver itself is about another server, which may never come back.
        is_anothers = response.status == HTTPStatus.BAD_GATEWAY and "errcode" in reply
        if response.status >= HTTPStatus.INTERNAL_SERVER_ERROR and not is_anothers:
            raise Unavailable(f"The homeserver answers with status {response.status}.")
        return response.status, reply


async def _refuse_redirects(
    request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """Only the address that the admin gave was checked, and only it may have the tokens."""
    response = await send(request)
    if HTTPStatus.MULTIPLE_CHOICES <= response.status < HTTPStatus.BAD_REQUEST:
        response.close()
        raise Unavailable("The homeserver's address redirects. Enter the one that it leads to.")
    return response


def _wait(header: str, reply: Json) -> float:
    if header.isdecimal():
        return int(header)
    milliseconds = reply.get("retry_after_ms")
    return milliseconds / 1000 if isinstance(milliseconds, int) else 5


def _txn(key: str) -> str:
    """The homeserver acts once on each transaction id."""
    return hashlib.sha256(key.encode()).hexdigest()
