"""Who is timed out or banned in a channel, and by whom. Only its streamer's token may read that."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from aiohttp import ClientSession
from twitchAPI.type import AuthScope

from moderation.connectors.protocol import Failed, Setup, SignInRefused, Unavailable
from moderation.connectors.twitch import tokens
from moderation.connectors.twitch.helix import Bot, Channel, Helix

_NOT_APPROVED = (
    "The streamer has not let Upstander read the channel's bans, so it cannot tell its own from "
    "a moderator's. The connection's check has a link for them to approve."
)


@dataclass(frozen=True)
class Ban:
    """A ban or, if it has an end, a timeout."""

    until: datetime | None
    reason: str
    moderator: str = ""


class BanLists:
    def __init__(self, http: ClientSession, setup: Setup, bot: Bot) -> None:
        self._http, self._setup, self._bot = http, setup, bot
        self._streamers = {bot.id: bot.helix}

    async def find(self, channel: Channel, speaker: str) -> Ban | None:
        try:
            found = await self._streamer(channel).get(
                "moderation/banned", broadcaster_id=channel.id, user_id=speaker
            )
        except SignInRefused:
            if channel.id == self._bot.id:
                raise
            raise Failed(_NOT_APPROVED) from None
        if not found:
            return None
        until = datetime.fromisoformat(ends) if (ends := found[0]["expires_at"]) else None
        return Ban(until, found[0]["reason"] or "", found[0]["moderator_id"])

    async def missing(self, channel: Channel) -> str | None:
        try:
            await self._streamer(channel).token.validate()
        except tokens.ApprovalNeeded as needed:
            return (
                f"Timeouts and bans in {channel.room} need its streamer's permission to read the "
                f"ban list (moderation:read). Within half an hour, ask them to {needed.instruction}"
            )
        return None

    async def collect_approvals(self, check_again: Callable[[], None]) -> None:
        """An approval is lost unless it is collected before its link runs out."""
        while True:
            await asyncio.sleep(tokens.APPROVAL_POLL_SECONDS)
            for streamer in list(self._streamers.values()):
                if link := streamer.token.link:
                    with suppress(SignInRefused, Unavailable):
                        await streamer.token.validate()
                    if streamer.token.link != link:
                        check_again()

    async def close(self) -> None:
        for streamer in self._streamers.values():
            await streamer.token.close()

    def _streamer(self, channel: Channel) -> Helix:
        if channel.id not in self._streamers:
            name, scopes = f"streamer_token_{channel.id}", [AuthScope.MODERATION_READ]
            token = tokens.Token(self._setup, name, ("user_id", channel.id), scopes)
            self._streamers[channel.id] = Helix(self._http, token)
        return self._streamers[channel.id]
