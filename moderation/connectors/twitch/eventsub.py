"""The socket on which Twitch sends events.

twitchAPI's is not used. It blocks until it has connected, for ever if it cannot, and only logs
that it has lost its socket or its subscriptions.
"""

import asyncio
import json
import logging
import time
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from aiohttp import ClientSession, ClientWebSocketResponse, WSMsgType

from moderation.connectors.protocol import Json, Unavailable
from moderation.connectors.twitch import addresses
from moderation.connectors.twitch.tokens import reaching_twitch

logger = logging.getLogger(__name__)

WELCOME_SECONDS = 20.0
# How late a keepalive may be.
GRACE_SECONDS = 5.0
# How long an old socket must be quiet, once its replacement is open, to be closed.
HANDOVER_SECONDS = 1.0
# A socket that drops sooner than this is left to the runner, which backs off.
STEADY_SECONDS = 30.0
_REMEMBERED_IDS = 10_000


class Revoked(Unavailable):
    pass


class _Dropped(Unavailable):
    pass


@dataclass(frozen=True)
class Event:
    type: str
    time: datetime
    data: Json


async def together(*work: Coroutine[object, object, None]) -> None:
    """The first failure cancels the rest, and is raised as itself."""
    try:
        async with asyncio.TaskGroup() as tasks:
            for each in work:
                tasks.create_task(each)
    except ExceptionGroup as group:
        raise group.exceptions[0] from None


class EventSub:
    def __init__(
        self,
        http: ClientSession,
        subscribe: Callable[[str], Awaitable[None]],
        handle: Callable[[Event], None],
        heard: Callable[[], None],
    ) -> None:
        self._http, self._subscribe, self._handle, self._heard = http, subscribe, handle, heard
        self._seen: dict[str, None] = {}
        self._sockets: list[ClientWebSocketResponse] = []
        self._subscribed = False

    async def listen(self) -> None:
        """Twitch replays nothing, so a socket that had been steady is replaced at once."""
        while True:
            began, self._subscribed = time.monotonic(), False
            try:
                session = await self._connect(addresses.events())
                await together(self._start(session["id"]), self._follow(session))
            except _Dropped:
                if not self._subscribed or time.monotonic() - began < STEADY_SECONDS:
                    raise
            finally:
                while self._sockets:
                    await self._close_oldest()

    async def _connect(self, url: str) -> Json:
        with reaching_twitch():
            self._sockets.append(await self._http.ws_connect(url))
        welcome = await self._receive(self._sockets[-1], WELCOME_SECONDS)
        if welcome["metadata"]["message_type"] != "session_welcome":
            raise Unavailable("Twitch's socket did not begin with a welcome.")
        return dict(welcome["payload"]["session"])

    async def _start(self, session_id: str) -> None:
        await self._subscribe(session_id)
        self._subscribed = True
        self._heard()

    async def _follow(self, session: Json) -> None:
        patience = session["keepalive_timeout_seconds"] + GRACE_SECONDS
        while True:
            message = await self._receive(self._sockets[0], patience)
            if message["metadata"]["message_type"] == "session_reconnect":
                await self._move(message["payload"]["session"]["reconnect_url"])
            else:
                self._take(message)

    async def _move(self, url: str) -> None:
        """Subscriptions carry over. Events come on the old socket until the new one's welcome."""
        try:
            await self._connect(url)
        finally:
            with suppress(_Dropped):
                while True:
                    self._take(await self._receive(self._sockets[0], HANDOVER_SECONDS))
        await self._close_oldest()

    async def _close_oldest(self) -> None:
        with suppress(TimeoutError):  # A dead socket never answers its closing.
            await asyncio.wait_for(self._sockets.pop(0).close(), HANDOVER_SECONDS)

    async def _receive(self, socket: ClientWebSocketResponse, seconds: float) -> Json:
        try:
            # Not the socket's own timeout, which a ping would start again.
            async with asyncio.timeout(seconds):
                while (frame := await socket.receive()).type is WSMsgType.TEXT:
                    with suppress(ValueError, LookupError, TypeError):
                        if (message := json.loads(frame.data))["metadata"]["message_type"]:
                            return dict(message)
        except TimeoutError:
            raise _Dropped("Twitch has gone silent.") from None
        raise _Dropped("Twitch closed the connection.")

    def _take(self, message: Json) -> None:
        about = message["metadata"]
        if about["message_type"] == "revocation":
            raise Revoked("Twitch has stopped sending some of the chat's events.")
        if self._subscribed:
            self._heard()
        try:
            if about["message_type"] == "notification" and self._is_new(about["message_id"]):
                sent = datetime.fromisoformat(about["message_timestamp"])
                self._handle(Event(about["subscription_type"], sent, message["payload"]["event"]))
        except (AttributeError, LookupError, TypeError, ValueError):
            # It must not cost the ones after it. The error could quote it.
            logger.warning("An event from Twitch could not be read, and was passed over.")

    def _is_new(self, message_id: str) -> bool:
        if message_id in self._seen:
            return False
        self._seen[message_id] = None
        if len(self._seen) > _REMEMBERED_IDS:
            del self._seen[next(iter(self._seen))]
        return True
