"""The library's client, bound to one server."""

import asyncio
import hashlib
import logging
import os
import re
import time
from itertools import accumulate
from urllib.parse import quote

import discord
from yarl import URL

from moderation.connectors.discord.description import ID
from moderation.connectors.discord.errors import NOT_IN_SERVER, Code, ignoring
from moderation.connectors.protocol import Setup, SignInRefused, Unavailable

# Discord resets the token of a bot that starts 1,000 sessions in a day.
SESSIONS_AN_HOUR = 30
SECONDS_BETWEEN_SESSIONS = 5.0
_HOUR = 3600
_LONGEST_WAIT = 30.0

# A place that holds messages. A forum holds only threads.
Chat = discord.TextChannel | discord.VoiceChannel | discord.StageChannel | discord.Thread


class Client(discord.Client):
    def __init__(self, setup: Setup) -> None:
        _set_addresses()
        # Its warnings quote URLs, which hold people's ids.
        logging.getLogger("discord").setLevel(logging.ERROR)
        super().__init__(
            intents=discord.Intents(
                guilds=True, guild_messages=True, members=True, message_content=True
            ),
            allowed_mentions=discord.AllowedMentions.none(),
            chunk_guilds_at_startup=False,
            member_cache_flags=discord.MemberCacheFlags.none(),
            # The library's wait for more servers would outlive `close`.
            guild_ready_timeout=0,
            max_messages=None,
            max_ratelimit_timeout=_LONGEST_WAIT,
            # The only way to hear of heartbeats.
            enable_debug_events=True,
        )
        self.setup = setup
        self.server_id = int(setup.values["server"])

    async def before_identify_hook(self, shard_id: int | None, *, initial: bool = False) -> None:
        """Count sessions in the store, so that a loop of crashes is held back too."""
        now, stored = time.time(), await self.setup.store.get("discord.sessions")
        recent = [at for at in (stored["started"] if stored else ()) if at > now - _HOUR]
        if len(recent) >= SESSIONS_AN_HOUR:
            reason = "The bot has reconnected so often that it must wait, to keep its token."
            raise Unavailable(reason, recent[0] + _HOUR - now)
        if recent:
            await asyncio.sleep(recent[-1] + SECONDS_BETWEEN_SESSIONS - now)
        await self.setup.store.put("discord.sessions", {"started": [*recent, time.time()]})

    async def server(self) -> tuple[discord.Guild, discord.Member]:
        """The server, and the bot as its member. The gateway keeps both up to date."""
        server = self.get_guild(self.server_id)
        if server and not server.unavailable:
            return server, server.me
        return await self.fetch_server()

    async def fetch_server(self) -> tuple[discord.Guild, discord.Member]:
        assert self.user
        with ignoring(Code.UNKNOWN_SERVER, Code.NO_ACCESS):
            server = await self.fetch_guild(self.server_id, with_counts=False)
            return server, await server.fetch_member(self.user.id)
        raise SignInRefused(NOT_IN_SERVER)

    async def chat(self, room: int) -> Chat | None:
        """None if it is another server's. The gateway does not tell of archived threads."""
        channel = self.get_channel(room) or await self.fetch_channel(room)
        return channel if isinstance(channel, Chat) and channel.guild.id == self.server_id else None

    def watches(self, channel: discord.abc.GuildChannel | discord.Thread) -> bool:
        """A thread is watched with its channel."""
        room = channel.parent_id if isinstance(channel, discord.Thread) else channel.id
        return channel.guild.id == self.server_id and str(room) in self.setup.rooms


def is_id(text: str) -> bool:
    return bool(re.fullmatch(ID, text))


def digest(text: str) -> str:
    """Short enough for a message's nonce."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def audit_reason(reason: str) -> str:
    """The audit log takes 512 percent-encoded characters, and a ban's mark needs some."""
    lengths = accumulate(len(quote(each, safe=" ")) for each in reason)
    return reason[: sum(length <= 450 for length in lengths)].strip()


def _set_addresses() -> None:
    """The library has no option for them, so they hold for the whole process."""
    if address := os.environ.get("UPSTANDER_DISCORD_URL"):
        url = URL(address)
        discord.http.Route.BASE = str(url / "api/v10")
        scheme = "wss" if url.scheme == "https" else "ws"
        discord.gateway.DiscordWebSocket.DEFAULT_GATEWAY = url.with_scheme(scheme) / "gateway"
