"""The `Feed` that a platform is given: where its lines and its members' reports go."""

import asyncio
import json
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial

from moderation.common.limits import MAX_NAME
from moderation.connectors import notices
from moderation.connectors.client import Rejected
from moderation.connectors.connection import Connection
from moderation.connectors.link import Link
from moderation.connectors.protocol import Failed, Json, Line, Platform, Report
from moderation.connectors.screening import Screening
from moderation.connectors.sender import Sender, route_of
from moderation.transcripts.formats.records import MAX_TEXT

REPORTS_AN_HOUR = 10
REPORT_SECONDS = 60.0
RECENT = timedelta(minutes=10)
# Begins the id of each complaint that is filed here.
OWN_COMPLAINT = "connector:"
_POSITION = "runner:position"
_MOST_QUOTES = 100


class Intake:
    def __init__(self, connection: Connection, link: Link, sender: Sender) -> None:
        self._connection, self._link, self._sender = connection, link, sender
        self._position: str | None = None
        self._reporting = asyncio.Lock()
        self.screening = Screening(connection, link)
        self.heard_at: datetime | None = None
        # When each room's latest line was said.
        self.last_said: dict[str, datetime] = {}

    async def read(self, platform: Platform) -> None:
        """What is still waiting to be sent need not be read again."""
        known = json.loads(self._position) if self._position else None
        await platform.read(self, known or await self._connection.get(_POSITION))

    def said(self, line: Line, *, missed: bool = False) -> None:
        self.heard()
        message, written_at = self._message(line), line.edited_at or line.time
        self._sender.add(message)
        if line.kind == "text":
            self.last_said[line.room] = max(written_at, self.last_said.get(line.room, written_at))
            # Its time is no guide: on Matrix, the sender's own server can backdate it.
            if line.text and not missed:
                self.screening.add(message)

    def deleted(self, message_ids: Sequence[str]) -> None:
        self._sender.delete(message_ids)

    def reached(self, position: Json) -> None:
        if (copy := json.dumps(position)) != self._position:
            self._position = copy
            self._sender.after_delivery(partial(self._store_position, copy))

    def heard(self) -> None:
        self.heard_at = datetime.now(UTC)
        self._link.heard()

    def rooms_changed(self) -> None:
        self._link.want_check()

    async def reported(self, report: Report) -> str:
        try:
            async with asyncio.timeout(REPORT_SECONDS), self._reporting:
                return await self._file(report)
        except (Rejected, TimeoutError):
            raise Failed(notices.report_not_sent(report.language)) from None

    async def _store_position(self, position: str) -> None:
        try:
            await self._connection.put(_POSITION, json.loads(position), urgent=True)
        except Rejected as rejection:
            self._connection.say(f"Upstander did not keep the place in the chat: {rejection}")

    async def _file(self, report: Report) -> str:
        connection, key = self._connection, f"reports:{report.reporter}"
        filed = await connection.get(key) or {}
        filed = {name: at for name, at in filed.items() if at > time.time() - 3600}
        if report.id not in filed and len(filed) >= REPORTS_AN_HOUR:
            raise Failed(notices.too_many_reports(report.language))
        complaint: Json = {
            "id": f"{OWN_COMPLAINT}{report.id}",
            "platform": connection.settings.platform,
            "reporter": report.reporter,
            "speaker": report.speaker,
            "text": report.text[:MAX_TEXT],
            "language": notices.offered(report.language),
        }
        if line := report.line:
            message = self._message(line)
            with suppress(Rejected):  # The complaint is worth having without it.
                await connection.client.call("POST", route_of(message), {"messages": [message]})
            complaint |= {"message_ids": [line.id], "room": line.room, "time": message["time"]}
        reply = await connection.client.call("POST", "complaints", complaint)
        filed.setdefault(report.id, time.time())
        expires_at = datetime.now(UTC) + timedelta(hours=1)
        await connection.put(key, filed, speaker=report.reporter, expires_at=expires_at)
        return str(reply["tracking_url"])

    def _message(self, line: Line) -> Json:
        text = line.text[:MAX_TEXT]
        spans = ((start, min(end, len(text))) for start, end in line.quoted)
        optional = {
            "room_name": line.room_name[:MAX_NAME],
            "speaker_name": line.speaker_name[:MAX_NAME],
            "kind": line.kind if line.kind == "joined" else None,
            "to": line.to,
            "quoted": [[start, end] for start, end in spans if start < end][:_MOST_QUOTES],
            "edited_at": line.edited_at and line.edited_at.isoformat(),
        }
        return {
            "id": line.id,
            "platform": self._connection.settings.platform,
            "room": line.room,
            "speaker": line.speaker,
            "time": line.time.isoformat(),
            "text": text,
            **{name: value for name, value in optional.items() if value},
        }


def is_recent(moment: datetime) -> bool:
    return datetime.now(UTC) - moment < RECENT
