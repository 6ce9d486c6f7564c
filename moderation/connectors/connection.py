"""One connection as Upstander keeps it: its settings, its records, and what it has done."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from pydantic import BaseModel

from moderation.connectors.client import Client, Rejected
from moderation.connectors.protocol import Json

_LONGEST_DETAIL = 500


class Settings(BaseModel):
    community: str
    platform: str
    values: dict[str, str]
    rooms: frozenset[str]
    dry_run: bool
    slow_raids: bool
    paused: bool
    revision: int
    # Events up to this number are from before the connection was to act.
    after: int


@dataclass(frozen=True)
class Outcome:
    status: Literal["enforced", "failed", "dry_run", "skipped"]
    # For moderators. It names nobody.
    detail: str

    def adding(self, sentence: str) -> "Outcome":
        return Outcome(self.status, f"{as_sentence(self.detail)} {sentence}".strip())


def as_sentence(text: object) -> str:
    return f"{str(text).rstrip('.')}."


class Connection:
    """Also the platform's `Store`. Its calls wait until Upstander answers."""

    def __init__(self, client: Client, settings: Settings, say: Callable[[str], None]) -> None:
        self.client, self.settings, self.say = client, settings, say

    async def get(self, key: str) -> Json | None:
        return (await self._read({"keys": [key]})).get(key)

    async def starting_with(self, prefix: str) -> dict[str, Json]:
        return await self._read({"prefix": prefix})

    async def put(
        self,
        key: str,
        value: Json | None,
        *,
        speaker: str | None = None,
        expires_at: datetime | None = None,
        urgent: bool = False,
    ) -> None:
        more = {"speaker": speaker, "expires_at": expires_at and expires_at.isoformat()}
        body = {"key": key, "value": value} | {name: x for name, x in more.items() if x}
        await self.client.call("POST", "connection/records", body, urgent=urgent)

    async def delete(self, key: str) -> None:
        await self.put(key, None)

    async def save_secrets(self, secrets: Mapping[str, str]) -> None:
        self.settings.values.update(secrets)
        body = {"values": dict(secrets), "revision": self.settings.revision}
        # The old token may no longer work, so this goes on even if the platform is being closed.
        await asyncio.shield(self.client.call("PATCH", "connection/secrets", body, urgent=True))

    async def feed(self, after: int, limit: int, *, urgent: bool = False) -> Json:
        path = f"connection/events?after={after}&limit={limit}"
        return await self.client.call("GET", path, urgent=urgent)

    async def report(self, event: str, outcome: Outcome) -> None:
        """Say on the case what came of an event."""
        body = {"event": event, "status": outcome.status, "detail": _shortened(outcome.detail)}
        with suppress(Rejected):  # The event has gone, or is one that takes no report.
            await self.client.call("POST", "enforcements", body)

    async def log(self, outcome: Outcome, case: int | None = None) -> None:
        """Say on the connection's page what was done, or would have been."""
        summary, dry_run = _shortened(outcome.detail), outcome.status == "dry_run"
        summary = f"Failed: {summary}" if outcome.status == "failed" else summary
        if dry_run:  # The cause of a failure can name a room.
            self.say(f"Dry run: {as_sentence(summary.partition(': ')[0])}")
        body = {"summary": summary, "dry_run": dry_run} | ({"case": case} if case else {})
        with suppress(Rejected):  # The case has gone.
            await self.client.call("POST", "connection/actions", body)

    async def _read(self, which: Json) -> dict[str, Json]:
        return dict((await self.client.call("POST", "connection/records/read", which))["records"])


def _shortened(detail: str) -> str:
    return as_sentence(detail[: _LONGEST_DETAIL - 10])
