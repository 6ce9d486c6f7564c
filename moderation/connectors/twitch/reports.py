"""Complaints by whisper. A command in chat would show everyone who complained."""

import asyncio
import re
import time
from contextlib import suppress

from twitchAPI.object.eventsub import UserWhisperMessageData

from moderation.connectors import notices
from moderation.connectors.protocol import Failed, Feed, Line, Report, Unavailable
from moderation.connectors.twitch import whispers
from moderation.connectors.twitch.eventsub import Event
from moderation.connectors.twitch.helix import Bot
from moderation.connectors.twitch.recent import Recent

# Half of the 40 people a day that Twitch allows, so that reports cannot crowd out statements.
MOST_ANSWERED = 20
RETRY_SECONDS = 10.0
_DAY = 24 * 3600
_MOST_WAITING = 1000
_SHORTEST_QUOTE = 8
_COMMAND = re.compile(r"\s*[!/]?report\b[\s:]*(?P<rest>.*)", re.IGNORECASE | re.DOTALL)
_SUBJECT = re.compile(r"(?P<at>@?)(?P<login>[A-Za-z0-9_]{1,25})\b[\s:,.-]*(?P<text>.*)", re.DOTALL)
_HELP = (
    "To report someone, whisper the word report, their @username, and what happened. "
    "If you paste their message, the moderators will see which one you mean."
)


class Reports:
    def __init__(
        self, bot: Bot, sender: whispers.Whispers, feed: Feed, recent: Recent[Line]
    ) -> None:
        self._bot, self._sender, self._feed, self._recent = bot, sender, feed, recent
        self._waiting = asyncio.Queue[tuple[UserWhisperMessageData, str]](_MOST_WAITING)
        self._answered: dict[str, float] = {}

    def handle(self, event: Event) -> None:
        """Any other whisper is private talk, and is left alone."""
        whisper = UserWhisperMessageData(**event.data)  # type: ignore[no-untyped-call]
        command = _COMMAND.fullmatch(whisper.whisper.text)
        if command and whisper.from_user_id and whisper.whisper_id and not self._waiting.full():
            self._waiting.put_nowait((whisper, command["rest"]))

    async def file_all(self) -> None:
        while True:
            whisper, words = await self._waiting.get()
            await self._answer(whisper.from_user_id, await self._file(whisper, words))

    async def _file(self, whisper: UserWhisperMessageData, words: str) -> str:
        if not (about := _SUBJECT.fullmatch(words)):
            return _HELP
        if not (speaker := await self._look_up(about["login"].lower())):
            return f"Nobody on Twitch has that username. {_HELP}"
        # Most words are someone's username, as in "report this guy".
        if not (about["at"] or self._recent.said_by(speaker)):
            return f"Nothing was reported, as it is not clear whom you mean. {_HELP}"
        text = about["text"].strip()
        report = Report(
            id=whisper.whisper_id,
            reporter=whisper.from_user_id,
            speaker=speaker,
            text=text or whisper.whisper.text,
            line=self._quoted(speaker, text),
        )
        try:
            link = await self._feed.reported(report)
        except Failed as refusal:
            return str(refusal)
        return notices.report_received(link, language=None)

    async def _look_up(self, login: str) -> str | None:
        while True:
            try:
                found = await self._bot.helix.get("users", login=login)
            except Failed:
                return None
            except Unavailable as error:  # Twitch will not send the whisper again.
                await asyncio.sleep(max(error.retry_after, RETRY_SECONDS))
            else:
                return str(found[0]["id"]) if found else None

    def _quoted(self, speaker: str, text: str) -> Line | None:
        """The line of theirs that the report quotes most of. A guess would mislead moderators."""
        words = text.strip("\"'“”«» ").casefold()

        def overlap(line: Line) -> int:
            shorter, longer = sorted((line.text.casefold(), words), key=len)
            enough = len(shorter) >= _SHORTEST_QUOTE or shorter == longer
            return len(shorter) if enough and shorter in longer else 0

        return max(filter(overlap, self._recent.said_by(speaker)[::-1]), key=overlap, default=None)

    async def _answer(self, reporter: str, text: str) -> None:
        now = time.monotonic()
        self._answered = {who: at for who, at in self._answered.items() if at > now - _DAY}
        if reporter in self._answered or len(self._answered) < MOST_ANSWERED:
            self._answered[reporter] = now
            with suppress(Failed, Unavailable):  # The complaint stands without its receipt.
                for part in whispers.parts(text):
                    await self._sender.send(reporter, part)
