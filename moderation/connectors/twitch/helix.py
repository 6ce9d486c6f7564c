"""Calls to Twitch's API.

twitchAPI's client is not used: after a 429 it waits, and then reports success without resending.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from aiohttp import ClientResponse, ClientSession

from moderation.connectors.protocol import Failed, Json, Unavailable
from moderation.connectors.twitch import addresses
from moderation.connectors.twitch.tokens import Token, reaching_twitch

ATTEMPTS = 4
FIRST_PAUSE = 1.0
# A bucket refills within a minute. A longer wait is left to the runner.
LONGEST_WAIT = 60.0
NOT_A_MODERATOR = "The bot is not a moderator of the channel. The streamer must /mod it."

T = TypeVar("T")


@dataclass(frozen=True)
class Channel:
    id: str
    login: str

    @property
    def room(self) -> str:
        """As on Twitch's IRC, so that a space can move from that reader and keep its rooms."""
        return f"#{self.login}"


class Rejected(Failed):
    """`words` are Twitch's own. They may name someone, so they are never shown."""

    def __init__(self, reason: str, status: int, words: str) -> None:
        super().__init__(reason)
        self.status, self.words = status, words.lower()


class Helix:
    """Makes calls with one account's token, which has a rate limit of its own."""

    def __init__(self, http: ClientSession, token: Token) -> None:
        self._http, self.token = http, token
        self._resume_at = 0.0

    async def get(self, path: str, **query: str | list[str]) -> list[Json]:
        """Every page of a list."""
        found: list[Json] = []
        while True:
            page = await self.call("GET", path, query)
            found += page["data"]
            if not (cursor := page.get("pagination", {}).get("cursor")):
                return found
            query["after"] = cursor

    async def call(
        self,
        method: str,
        path: str,
        query: Mapping[str, str | list[str]],
        body: Json | None = None,
        reasons: Mapping[int, str] | None = None,
    ) -> Json:
        """`reasons` say what a status means for this call. One for 429 is its own limit."""
        if not all(query.values()):
            # Twitch reads a missing parameter as "all": every message, for one.
            raise Failed("An id that Twitch needs is missing, so nothing was asked of it.")
        if not self.token.value:
            await self.token.validate()
        reasons, pause = reasons or {}, FIRST_PAUSE
        for _ in range(ATTEMPTS):
            await self._wait_for_bucket()
            used = self.token.value
            response, content = await self._send(method, path, query, body)
            status = response.status
            if status in (200, 202, 204):
                return content
            if status == 401 and await self._is_replaced(used):
                continue
            if status >= 500 or status < 400:
                raise Unavailable(f"Twitch answers {status}.")
            if status == 429 and _is_bucket_empty(response):
                continue
            if status not in (409, 429) or status in reasons:
                reason = reasons.get(status) or _reason(status)
                raise Rejected(reason, status, str(content.get("message", "")))
            await asyncio.sleep(pause)
            pause *= 2
        raise Unavailable("Twitch asks the bot to wait.", max(self._resume_at - time.time(), pause))

    async def _send(
        self, method: str, path: str, query: Mapping[str, str | list[str]], body: Json | None
    ) -> tuple[ClientResponse, Json]:
        headers = {"Authorization": f"Bearer {self.token.value}", "Client-Id": self.token.client_id}
        url = addresses.api() + path
        content: Json = {}
        with reaching_twitch():
            async with self._http.request(
                method, url, params=query, json=body, headers=headers, allow_redirects=False
            ) as response:
                with suppress(ValueError):  # A proxy's error page is not JSON.
                    content = await response.json(content_type=None) or {}
        if _is_bucket_empty(response):
            reset = float(response.headers.get("Ratelimit-Reset", 0))
            self._resume_at = max(reset, time.time() + FIRST_PAUSE)
        if response.status == 200 and "data" not in content:
            raise Unavailable("Twitch's answer cannot be read.")
        return response, content

    async def _wait_for_bucket(self) -> None:
        wait = self._resume_at - time.time()
        if wait > LONGEST_WAIT:
            raise Unavailable("Twitch asks the bot to wait.", wait)
        await asyncio.sleep(wait)

    async def _is_replaced(self, used: str) -> bool:
        """Twitch also answers 401 to a good token that lacks something."""
        if self.token.value == used:
            await self.token.validate()
        return self.token.value != used


@dataclass(frozen=True)
class Bot:
    """The account that reads and moderates."""

    id: str
    helix: Helix
    dry_run: bool

    async def write(
        self,
        method: str,
        path: str,
        query: Mapping[str, str],
        body: Json | None = None,
        reasons: Mapping[int, str] | None = None,
    ) -> None:
        if self.dry_run:
            raise Failed("This connection is in a dry run, and changes nothing on Twitch.")
        await self.helix.call(method, path, query, body, reasons)

    def moderating(self, channel: Channel, **query: str) -> dict[str, str]:
        return {"broadcaster_id": channel.id, "moderator_id": self.id, **query}


async def for_each(things: Iterable[T], act: Callable[[T], Awaitable[object]]) -> None:
    """One refusal does not keep the rest from being done. The first is raised at the end."""
    failures = []
    for thing in things:
        try:
            await act(thing)
        except Failed as failure:
            failures.append(failure)
    if failures:
        raise failures[0]


def _is_bucket_empty(response: ClientResponse) -> bool:
    return response.headers.get("Ratelimit-Remaining") == "0"


def _reason(status: int) -> str:
    if status == 401:
        return "The bot's token lacks a permission. The connection's check names it."
    return NOT_A_MODERATOR if status == 403 else f"Twitch refused, with the status {status}."
