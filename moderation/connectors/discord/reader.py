"""Follows the gateway, and fetches what was said while the bot had no session."""

import asyncio
from collections.abc import Iterable
from datetime import datetime, timedelta

import discord

from moderation.connectors.discord.client import Chat, Client
from moderation.connectors.discord.errors import NOT_IN_SERVER, Code, ignoring, translated
from moderation.connectors.discord.lines import Lines, arrival
from moderation.connectors.protocol import Feed, Json, SignInRefused, Unavailable

LONGEST_CATCH_UP = timedelta(days=7)
# Channels are not in step with each other, so a message can come after a later one.
_OVERLAP = timedelta(seconds=10)
_OLD_EDIT = timedelta(minutes=10)
_UNREADABLE = (Code.UNKNOWN_CHANNEL, Code.NO_ACCESS, Code.NO_PERMISSION)


class Reader:
    """The library resumes a dropped session by itself, and Discord then replays what was missed."""

    def __init__(self, client: Client, feed: Feed, lines: Lines, position: Json | None) -> None:
        self._client, self._feed, self._lines = client, feed, lines
        now = discord.utils.utcnow()
        # Everything before this has been read. From here on it follows Discord's clock.
        self._since = datetime.fromisoformat(position["since"]) if position else now
        self._newest = self._since
        # While there is a gap to fill, new messages must not move the position past it.
        self._behind = True
        self._listening = False
        # The server each time that it comes into view, or what must end the reading.
        self._gaps: asyncio.Queue[discord.Guild | Exception] = asyncio.Queue()

    async def run(self) -> None:
        for handler in (
            *(self.on_connect, self.on_ready, self.on_socket_raw_receive),
            *(self.on_guild_available, self.on_guild_unavailable, self.on_guild_remove),
            *(self.on_message, self.on_raw_message_edit, self.on_member_join),
            *(self.on_guild_channel_create, self.on_guild_channel_delete),
            *(self.on_guild_channel_update, self.on_guild_role_update),
            *(self.on_raw_message_delete, self.on_raw_bulk_message_delete),
        ):
            self._client.event(handler)
        self._feed.reached({"since": self._since.isoformat()})
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._listen())
                tasks.create_task(self._fill_gaps())
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None

    async def _listen(self) -> None:
        # The runner backs off after a failure, and tells the admins of it.
        await self._client.connect(reconnect=False)
        raise Unavailable("The connection to Discord has ended.")

    async def on_connect(self) -> None:
        self._behind, self._listening = True, False

    async def on_ready(self) -> None:
        if not (server := self._client.get_guild(self._client.server_id)):
            self._gaps.put_nowait(SignInRefused(NOT_IN_SERVER))
        elif not server.unavailable:  # The library does not announce one that came this early.
            await self.on_guild_available(server)

    async def on_socket_raw_receive(self, _: str) -> None:
        if self._listening:
            self._feed.heard()

    async def on_guild_available(self, server: discord.Guild) -> None:
        if server.id == self._client.server_id and not self._listening:
            self._behind, self._listening = True, True
            self._gaps.put_nowait(server)
            self._feed.heard()

    async def on_guild_unavailable(self, server: discord.Guild) -> None:
        if server.id == self._client.server_id:
            self._behind, self._listening = True, False

    async def on_guild_remove(self, server: discord.Guild) -> None:
        if server.id == self._client.server_id:
            self._gaps.put_nowait(SignInRefused(NOT_IN_SERVER))

    async def on_guild_channel_create(self, channel: discord.abc.GuildChannel) -> None:
        self._changed(channel.guild)

    async def on_guild_channel_delete(self, channel: discord.abc.GuildChannel) -> None:
        self._changed(channel.guild)

    async def on_guild_channel_update(self, _: object, channel: discord.abc.GuildChannel) -> None:
        self._changed(channel.guild)

    async def on_guild_role_update(self, _: object, role: discord.Role) -> None:
        self._changed(role.guild)

    async def on_message(self, message: discord.Message) -> None:
        if self._is_ours(message):
            await self._pass_on(message)
            self._advance(message.created_at - _OVERLAP)

    async def on_raw_message_edit(self, edit: discord.RawMessageUpdateEvent) -> None:
        # Discord also calls it an update when a message is pinned, or its link gets a preview.
        if self._is_ours(edit.message) and (edited_at := edit.message.edited_at):
            await self._pass_on(edit.message, missed=discord.utils.utcnow() - edited_at > _OLD_EDIT)

    async def on_raw_message_delete(self, event: discord.RawMessageDeleteEvent) -> None:
        await self._deleted(event.guild_id, event.channel_id, [event.message_id])

    async def on_raw_bulk_message_delete(self, event: discord.RawBulkMessageDeleteEvent) -> None:
        await self._deleted(event.guild_id, event.channel_id, event.message_ids)

    async def on_member_join(self, member: discord.Member) -> None:
        """People join a server, and so each of its rooms that they can see."""
        for channel in filter(self._client.watches, member.guild.channels):
            if isinstance(channel, Chat) and channel.permissions_for(member).view_channel:
                self._feed.said(arrival(member, channel))

    def _changed(self, server: discord.Guild) -> None:
        if server.id == self._client.server_id:
            self._feed.rooms_changed()

    def _is_ours(self, message: discord.Message) -> bool:
        return bool(message.guild and message.guild.id == self._client.server_id)

    async def _watched(self, room: int) -> Chat | None:
        try:
            with translated(self._client), ignoring(*_UNREADABLE):
                channel = await self._client.chat(room)
                return channel if channel and self._client.watches(channel) else None
        except Unavailable as error:
            # The library would only log it. The next session fetches the message.
            self._behind = True
            self._gaps.put_nowait(error)
        return None

    async def _pass_on(self, message: discord.Message, *, missed: bool = False) -> None:
        if channel := await self._watched(message.channel.id):
            self._say(message, channel, missed=missed)

    def _say(self, message: discord.Message, channel: Chat, *, missed: bool) -> None:
        line = self._lines.of(message, channel)
        if line and line.text and message.author != self._client.user:
            self._feed.said(line, missed=missed)

    async def _deleted(self, server_id: int | None, room: int, ids: Iterable[int]) -> None:
        if server_id == self._client.server_id and await self._watched(room):
            self._feed.deleted([str(each) for each in sorted(ids)])

    def _advance(self, time: datetime) -> None:
        self._newest = max(self._newest, time)
        if not self._behind and self._newest > self._since:
            self._since = self._newest
            self._feed.reached({"since": self._since.isoformat()})

    async def _fill_gaps(self) -> None:
        while not isinstance(gap := await self._gaps.get(), Exception):
            await self._catch_up(gap)
            # Another gap may have opened meanwhile.
            self._behind = not (self._listening and self._gaps.empty())
            self._advance(self._newest)
        raise gap

    async def _catch_up(self, server: discord.Guild) -> None:
        since = max(self._since, discord.utils.utcnow() - LONGEST_CATCH_UP)
        readable = [
            (channel, allowed)
            for channel in filter(self._client.watches, [*server.channels, *server.threads])
            if (allowed := _permissions(channel)).view_channel and allowed.read_message_history
        ]
        # Noted before anything is awaited, since whatever is said later comes by the gateway.
        ends = [(each, each.last_message_id) for each, _ in readable if isinstance(each, Chat)]
        for chat, last_id in ends:
            await self._fetch(chat, since, last_id)
        for channel, allowed in readable:
            if isinstance(channel, discord.TextChannel | discord.ForumChannel):
                for thread in await _archived(channel, since, allowed):
                    await self._fetch(thread, since, thread.last_message_id)

    async def _fetch(self, chat: Chat, since: datetime, last_id: int | None) -> None:
        after = discord.Object(discord.utils.time_snowflake(since))
        if last_id and last_id > after.id:
            before = discord.Object(last_id + 1)
            with ignoring(*_UNREADABLE):
                async for message in chat.history(limit=None, after=after, before=before):
                    self._say(message, chat, missed=True)
                    self._advance(message.created_at - _OVERLAP)


def _permissions(channel: discord.abc.GuildChannel | discord.Thread) -> discord.Permissions:
    holder = channel.parent if isinstance(channel, discord.Thread) else channel
    return holder.permissions_for(channel.guild.me) if holder else discord.Permissions.none()


async def _archived(
    channel: discord.TextChannel | discord.ForumChannel,
    since: datetime,
    allowed: discord.Permissions,
) -> list[discord.Thread]:
    listings = [channel.archived_threads(limit=None)]
    if isinstance(channel, discord.TextChannel) and allowed.manage_threads:
        listings.append(channel.archived_threads(limit=None, private=True))
    threads = []
    for listing in listings:
        with ignoring(*_UNREADABLE):
            async for thread in listing:
                if thread.archive_timestamp < since:
                    break
                threads.append(thread)
    return threads
