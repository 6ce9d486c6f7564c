"""Keeps a platform signed in and reading, and lets the rest of the runner call it."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Literal, TypeVar

import aiohttp

from moderation.common.errors import Refused
from moderation.connectors.client import Rejected, pauses
from moderation.connectors.connection import Connection, as_sentence
from moderation.connectors.protocol import (
    Failed,
    Platform,
    Setup,
    SignInRefused,
    Unavailable,
)
from moderation.connectors.waiting import at_most, stop, within

logger = logging.getLogger(__name__)
T = TypeVar("T")
State = Literal["connecting", "connected", "unavailable", "refused"]

FIRST_PAUSE = 1.0
# At most 720 sign-ins a day. At 1,000, Discord resets a bot's token.
LONGEST_PAUSE = 120.0
REFUSED_PAUSE = 900.0
CALL_SECONDS = 120.0
CHECKUP_SECONDS = 3600.0
CHECKUP_GAP = 5.0
_CLOSE_SECONDS = 2
_SIGN_INS = "runner:sign-ins"
_UNREACHABLE = "The platform cannot be reached."
OWN_FAULT = "The connector met an error of its own. Its log has more."


class Link:
    def __init__(self, connection: Connection, implementation: Callable[[Setup], Platform]) -> None:
        self._connection, self._implementation = connection, implementation
        self._platform: Platform | None = None
        self._open, self._check_wanted = asyncio.Event(), asyncio.Event()
        self._refusal: asyncio.Future[None] | None = None
        self.state: State = "connecting"
        self.detail = ""
        self.on_change: Callable[[], None] = lambda: None

    async def run(self, read: Callable[[Platform], Awaitable[None]]) -> None:
        await self._wait_to_sign_in()
        while True:
            try:
                await self._session(read)
            except SignInRefused as refusal:
                self._become("refused", as_sentence(refusal))
                if refusal.retry_after:
                    await asyncio.sleep(refusal.retry_after)
                    continue
                await self._wait_until_asked(REFUSED_PAUSE)
            except (Unavailable, Failed) as trouble:
                self._become("unavailable", as_sentence(trouble))
                await asyncio.sleep(getattr(trouble, "retry_after", 0))
            await self._wait_to_sign_in()

    def heard(self) -> None:
        if self._platform:
            self._become("connected")

    def want_check(self) -> None:
        self._check_wanted.set()

    async def ready(self) -> None:
        await self._open.wait()

    async def attempt(self, call: Callable[[Platform], Awaitable[T]]) -> T:
        """Raises only `Unavailable` or `Failed`."""
        if not (platform := self._platform):
            raise Unavailable(self.detail or _UNREACHABLE)
        try:
            return await _guarded(within(CALL_SECONDS, call(platform)))
        except (SignInRefused, Failed) as error:
            if platform is self._platform:
                if isinstance(error, Failed):
                    raise
                if self._refusal and not self._refusal.done():
                    self._refusal.set_exception(error)
            # It was closed under the call, or is about to be.
            raise Unavailable(str(error)) from None

    async def persist(self, work: Callable[[], Awaitable[T]]) -> T:
        """Repeats work that calls `attempt`, for as long as the platform is unavailable."""
        waits = pauses()
        while True:
            await self.ready()
            try:
                return await work()
            except Unavailable as trouble:
                await asyncio.sleep(max(next(waits), trouble.retry_after))

    async def call(self, call: Callable[[Platform], Awaitable[T]]) -> T:
        """Raises only `Failed`."""
        return await self.persist(lambda: self.attempt(call))

    async def _session(self, read: Callable[[Platform], Awaitable[None]]) -> None:
        settings = self._connection.settings
        setup = Setup(dict(settings.values), settings.rooms, self._connection, settings.dry_run)
        platform = self._implementation(setup)
        tasks: list[asyncio.Future[None]] = []
        try:
            await _guarded(within(CALL_SECONDS, platform.open()))
            self._platform, self._refusal = platform, asyncio.Future()
            self._open.set()
            tasks += map(asyncio.ensure_future, (_guarded(read(platform)), self._check_often()))
            tasks.append(self._refusal)
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            await done.pop()
            raise Unavailable("The platform ended the connection.")
        finally:
            self._platform = None
            self._open.clear()
            await stop(tasks)
            with suppress(Unavailable, SignInRefused, Failed):
                await _guarded(within(_CLOSE_SECONDS, platform.close()))

    async def _check_often(self) -> None:
        while True:
            try:
                checkup = asdict(await self.call(lambda platform: platform.check()))
            except Failed as failure:
                checkup = {"account": "", "rooms": [], "missing": [as_sentence(failure)]}
            if count := len(checkup["missing"]):  # They can name rooms, which stay out of logs.
                self._connection.say(f"Problems found: {count}. See the connection's page.")
            checkup["revision"] = self._connection.settings.revision
            try:
                await self._connection.client.call("PUT", "connection/checkup", checkup)
            except Rejected as rejection:
                self._connection.say(f"Upstander did not take the check: {rejection}")
            await asyncio.sleep(CHECKUP_GAP)
            await self._wait_until_asked(CHECKUP_SECONDS)

    async def _wait_until_asked(self, seconds: float) -> None:
        await at_most(seconds, self._check_wanted)
        self._check_wanted.clear()

    async def _wait_to_sign_in(self) -> None:
        """The last hour's sign-ins are stored, so that a process that keeps crashing waits too."""
        revision, now = self._connection.settings.revision, time.time()
        stored = await self._connection.get(_SIGN_INS) or {}
        earlier = stored["times"] if stored.get("revision") == revision else []
        if recent := [each for each in earlier if now - 3600 < each <= now]:
            pause = min(FIRST_PAUSE * 2 ** min(len(recent) - 1, 20), LONGEST_PAUSE)
            await asyncio.sleep(recent[-1] + pause - now)
        times = [*recent[-20:], time.time()]
        await self._connection.put(_SIGN_INS, {"revision": revision, "times": times})

    def _become(self, state: State, detail: str = "") -> None:
        if (state, detail) != (self.state, self.detail):
            self.state, self.detail = state, detail
            # The detail can name a room, or hold a link that signs the bot in.
            why = " The connection's page says why." if detail else ""
            self._connection.say(f"{state.title()}.{why}")
            self.on_change()


async def _guarded(call: Awaitable[T]) -> T:
    """Whatever a platform's library raises becomes one of the protocol's exceptions."""
    try:
        return await call
    except (Unavailable, SignInRefused, Failed, Refused):
        raise
    except (aiohttp.ClientError, OSError):
        raise Unavailable(_UNREACHABLE) from None
    except Exception:
        logger.exception("A call to the platform failed.")
        raise Failed(OWN_FAULT) from None
