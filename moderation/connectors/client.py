"""Upstander's public API, as a connector calls it."""

import asyncio
import json
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import asynccontextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from http import HTTPStatus

import aiohttp

from moderation.common.errors import Refused
from moderation.connectors.protocol import Json

FIRST_PAUSE = 1.0
LONGEST_PAUSE = 30.0
_LONGEST_RETRY_AFTER = 3600
_TIMEOUT = aiohttp.ClientTimeout(total=30)
# A raid brings hundreds of events at once, and moderators need the server too.
_CALLS_AT_ONCE = 4


class Rejected(Exception):  # noqa: N818
    """Upstander has understood a request, and will not do it."""


@dataclass(frozen=True)
class Reply:
    status: int  # 0 if there was none
    body: Json = field(default_factory=dict)
    retry_after: float = 0
    silence: str = "cannot be reached"

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300

    @property
    def transient(self) -> bool:
        return self.status in (0, 408, 429) or self.status >= 500

    @property
    def error(self) -> Json:
        """Empty unless Upstander itself said no. A proxy's error page says nothing of a request."""
        error = self.body.get("error")
        return error if isinstance(error, dict) and not self.transient else {}

    @property
    def trouble(self) -> str:
        return f"answers {self.status}" if self.status else self.silence


def pauses() -> Iterator[float]:
    """How long to wait after each failure in a row."""
    pause = FIRST_PAUSE
    while True:
        yield pause
        pause = min(2 * pause, LONGEST_PAUSE)


class Client:
    """Any call raises `Refused` if the key is unknown."""

    def __init__(self, session: aiohttp.ClientSession, url: str) -> None:
        self._session, self._base = session, f"{url.rstrip('/')}/api/v1"
        self._slots = asyncio.Semaphore(_CALLS_AT_ONCE)

    async def attempt(self, method: str, path: str, body: Json | bytes | None = None) -> Reply:
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        try:
            # A redirect would take what people wrote to another address.
            async with self._session.request(
                method, f"{self._base}/{path}", data=data, allow_redirects=False
            ) as response:
                content = await response.read()
        except aiohttp.ClientConnectorCertificateError:
            return Reply(0, silence="has a certificate that this machine does not trust")
        except (aiohttp.ClientError, OSError, UnicodeError):
            return Reply(0)
        if response.status == HTTPStatus.UNAUTHORIZED:
            raise Refused(
                "Upstander does not know the key in UPSTANDER_API_KEY, or it was revoked."
            )
        wait = response.headers.get("Retry-After", "")
        retry_after = min(float(wait), _LONGEST_RETRY_AFTER) if wait.isdecimal() else 0
        return Reply(response.status, _object_in(content), retry_after)

    async def call(
        self, method: str, path: str, body: Json | None = None, *, urgent: bool = False
    ) -> Json:
        """Waits out an outage. Raises `Rejected`.

        An `urgent` call does not queue behind a raid's. It is for what is asked one at a time.
        """
        waits = pauses()
        while True:
            async with nullcontext() if urgent else self._slots:
                reply = await self.attempt(method, path, body)
            if reply.ok:
                return reply.body
            if reply.error:
                raise Rejected(reply.error.get("message", ""))
            await asyncio.sleep(max(next(waits), reply.retry_after))


@asynccontextmanager
async def connected(
    url: str, key: str, headers: Mapping[str, str] | None = None
) -> AsyncIterator[Client]:
    headers = {
        **(headers or {}),
        "Authorization": f"Bearer {key}",
        "Content-Type": "application/json",
    }
    async with aiohttp.ClientSession(headers=headers, timeout=_TIMEOUT) as session:
        yield Client(session, url)


def _object_in(content: bytes) -> Json:
    with suppress(ValueError):
        if isinstance(found := json.loads(content), dict):
            return found
    return {}
