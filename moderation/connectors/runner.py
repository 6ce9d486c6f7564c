"""Runs one connection, through the public API alone."""

import asyncio
import secrets
import signal
from collections.abc import Callable, Coroutine, Mapping
from contextlib import suppress
from http import HTTPStatus
from pkgutil import resolve_name

from moderation.common.errors import Refused
from moderation.connectors.client import Client, Rejected, Reply, connected, pauses
from moderation.connectors.connection import Connection, Settings
from moderation.connectors.enforcement import Enforcement
from moderation.connectors.events import Follower
from moderation.connectors.intake import Intake
from moderation.connectors.link import Link
from moderation.connectors.measures import Measures
from moderation.connectors.platforms import PLATFORMS, how_to_install, is_installed
from moderation.connectors.protocol import Json, Platform, Setup
from moderation.connectors.sender import Sender, verify
from moderation.connectors.waiting import at_most, stop

HEALTH_SECONDS = 10.0
FINISH_SECONDS = 4.0
_NOT_A_CONNECTION = (
    "UPSTANDER_API_KEY is not a connection's key. An admin gets one under Settings, Connections."
)


async def run(
    url: str,
    key: str,
    say: Callable[[str], None],
    *,
    platform: str | None = None,
    dry_run: bool = False,
    headers: Mapping[str, str] | None = None,
) -> None:
    """Runs until it is cancelled. Raises `Refused` for a wrong key, address or `platform`.

    `dry_run` makes this a dry run, whatever the connection's settings say.
    """
    async with connected(url, key, headers) as client:
        await verify(client)
        runner = _Runner(client, say, platform, dry_run)
        try:
            await runner.run()
        except ExceptionGroup as errors:
            if refusals := errors.subgroup((Refused, Rejected)):
                raise Refused(str(_first(refusals))) from None
            raise


def run_until_signalled(connection: Coroutine[None, None, None]) -> None:
    """Gives `run` the time to send what waits, and to let another process take over."""

    async def main() -> None:
        task = asyncio.create_task(connection)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN:
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        with suppress(asyncio.CancelledError):
            await task

    asyncio.run(main())


class _Runner:
    """The sender outlives a change of settings, so that no line is lost to one."""

    def __init__(
        self, client: Client, say: Callable[[str], None], platform: str | None, dry_run: bool
    ) -> None:
        self._client, self._say, self._platform, self._dry_run = client, say, platform, dry_run
        self._sender = Sender(say)
        self._instance = secrets.token_hex(16)
        self._reported = {"lines": 0, "dropped": 0}
        self._reporting: asyncio.Task[Reply] | None = None

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._sender.run(self._client))
                while True:
                    await self._serve()
        except asyncio.CancelledError:
            with suppress(TimeoutError, Refused, asyncio.CancelledError):
                async with asyncio.timeout(FINISH_SECONDS):
                    self._sender.finish()
                    await self._sender.run(self._client)
                    await self._report({"state": "stopped"})
            if left := self._sender.left:
                self._say(f"Stopped before Upstander had taken every line: {left:,} are left.")
            raise

    async def _serve(self) -> None:
        """Returns when the settings change, or another process takes the connection."""
        settings = await self._settings()
        implementation = _implementation(settings.platform, self._platform)
        if not (reply := await self._take_over(settings)):
            return
        connection = Connection(self._client, settings, self._say)
        link = Link(connection, implementation)
        intake, measures = Intake(connection, link, self._sender), Measures(connection, link)
        intake.screening.wanted = reply["blocks"]
        await measures.load()
        follower = Follower(connection, Enforcement(connection, link, measures, intake))
        if settings.dry_run:
            self._say("This is a dry run: nothing is written on the platform.")
        async with asyncio.TaskGroup() as group:
            parts = (
                *(link.run(intake.read), intake.screening.run()),
                *(follower.run(), measures.keep_time(follower.caught_up)),
            )
            tasks = [group.create_task(part) for part in parts]
            await self._keep_reporting(settings, link, intake)
            await stop(tasks, grace=10)

    async def _settings(self) -> Settings:
        reply = await self._client.attempt("GET", "connection")
        if reply.status == HTTPStatus.FORBIDDEN:
            raise Refused(_NOT_A_CONNECTION)
        if not (reply.ok or reply.error):
            self._say(f"Upstander {reply.trouble}. Waiting for it.")
        found = reply.body if reply.ok else await self._client.call("GET", "connection")
        settings = Settings.model_validate(found)
        settings.dry_run |= self._dry_run
        return settings

    async def _take_over(self, settings: Settings) -> Json | None:
        """Waits until this process may act. None if the settings change first."""
        told, waits = "", pauses()
        while True:
            reply = await self._report({"state": "connecting"})
            if reply.ok and reply.body["revision"] != settings.revision:
                return None
            if reply.ok and not settings.paused:
                return reply.body
            if reply.status == HTTPStatus.CONFLICT:
                notice = "Another process is running this connection. Waiting for it to stop."
            elif reply.error:
                raise Refused(reply.error["message"])
            else:
                notice = "The connection is paused." if reply.ok else f"Upstander {reply.trouble}."
            if notice != told:
                self._say(told := notice)
            await asyncio.sleep(min(next(waits), HEALTH_SECONDS))

    async def _keep_reporting(self, settings: Settings, link: Link, intake: Intake) -> None:
        changed = asyncio.Event()
        link.on_change = changed.set
        while True:
            await at_most(HEALTH_SECONDS, changed)
            changed.clear()
            health = {"state": link.state, "detail": link.detail[:500]}
            if intake.heard_at:
                health["heard_at"] = intake.heard_at.isoformat()
            reply = await self._report(health)
            if reply.status == HTTPStatus.CONFLICT:
                return
            if reply.ok:
                if reply.body["revision"] != settings.revision:
                    self._say("The connection's settings have changed.")
                    return
                intake.screening.wanted = reply.body["blocks"]
                if reply.body["check_wanted"]:
                    link.want_check()

    async def _report(self, health: Json) -> Reply:
        """In order, even if cancelled: one that came after `stopped` would hold the connection."""
        if self._reporting:
            await asyncio.wait([self._reporting])
        self._reporting = asyncio.create_task(self._send_health(health))
        return await asyncio.shield(self._reporting)

    async def _send_health(self, health: Json) -> Reply:
        totals = {"lines": self._sender.delivered, "dropped": self._sender.dropped}
        counts = {name: total - self._reported[name] for name, total in totals.items()}
        body = health | counts | {"instance": self._instance}
        reply = await self._client.attempt("POST", "connection/health", body)
        if reply.ok:
            self._reported = totals
        return reply


def _implementation(name: str, expected: str | None) -> Callable[[Setup], Platform]:
    if name not in PLATFORMS:
        raise Refused("This version of Upstander does not know that connection's platform.")
    platform = PLATFORMS[name]
    if expected not in (None, name):
        raise Refused(
            f"That key is a {platform.label} connection's. Run `upstander connect {name}`."
        )
    if not is_installed(platform):
        raise Refused(
            f"{platform.label} needs a library that is missing. {how_to_install(platform)}"
        )
    implementation: Callable[[Setup], Platform] = resolve_name(platform.implementation)
    return implementation


def _first(error: BaseException) -> BaseException:
    return _first(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error
