"""What the bot may do in the server, and what it still needs."""

from collections.abc import Iterator, Sequence

import discord

from moderation.connectors.discord.client import Chat, Client
from moderation.connectors.discord.lines import room_name
from moderation.connectors.discord.reports import Reports
from moderation.connectors.protocol import Checkup, Room

# The library's name for each permission, Discord's, and what needs it.
_IN_THE_SERVER = (
    ("moderate_members", "Moderate Members (Time Out Members)", "mute"),
    ("ban_members", "Ban Members", "suspend and ban"),
)
_IN_A_CHANNEL = (
    ("read_message_history", "Read Message History", "catch up after a break"),
    ("manage_messages", "Manage Messages", "delete messages"),
    ("manage_channels", "Manage Channels", "slow a room during a raid"),
    ("manage_threads", "Manage Threads", "read private threads, and slow a thread"),
)
_WITH_THREADS = discord.TextChannel | discord.ForumChannel
_MOST_NAMED = 5


async def check(client: Client, reports: Reports) -> Checkup:
    server, me = await client.fetch_server()
    visible = [
        channel
        for channel in sorted(await server.fetch_channels(), key=lambda each: each.position)
        if isinstance(channel, Chat | discord.ForumChannel)
        and channel.permissions_for(me).view_channel
    ]
    missing = [
        *_of_application(await client.application_info()),
        *_of_server(server, me),
        *_of_channels([each for each in visible if client.watches(each)], me),
    ]
    if unseen := len(client.setup.rooms - {str(each.id) for each in visible}):
        missing.append(
            f"The bot cannot see {unseen} of the watched channels. "
            "Give it View Channel there, or stop watching those that were deleted."
        )
    if not await reports.are_allowed():
        missing.append("Add the bot again with the applications.commands scope, for reports.")
    rooms = [Room(str(each.id), room_name(each)) for each in visible]
    return Checkup(f"{me.name} in {server.name}", rooms, missing)


def intents_off(application: discord.AppInfo) -> list[str]:
    """The limited flags are those of a bot that Discord has not had to review."""
    flags, off = application.flags, []
    if not (flags.gateway_message_content or flags.gateway_message_content_limited):
        off.append("Switch on Message Content Intent on the Bot page, to read messages.")
    if not (flags.gateway_guild_members or flags.gateway_guild_members_limited):
        off.append("Switch on Server Members Intent on the Bot page, to see who joins.")
    return off


def _of_application(application: discord.AppInfo) -> Iterator[str]:
    yield from intents_off(application)
    if application.interactions_endpoint_url:
        yield "Clear the application's Interactions Endpoint URL, or reports will be sent there."


def _of_server(server: discord.Guild, me: discord.Member) -> Iterator[str]:
    for flag, name, purpose in _IN_THE_SERVER:
        if not getattr(me.guild_permissions, flag):
            yield f"The bot needs the {name} permission to {purpose}."
    # Staff and other bots are meant to be out of its reach.
    if above := [
        role.name
        for role in server.roles
        if role >= me.top_role
        and not (role.managed and not role.is_premium_subscriber())
        and not role.permissions.value & discord.Permissions.elevated().value
    ]:
        yield f"Move the bot's role above {_listed(above)}, to mute or ban those who have them."


def _of_channels(watched: Sequence[discord.abc.GuildChannel], me: discord.Member) -> Iterator[str]:
    voice = [each for each in watched if not isinstance(each, _WITH_THREADS)]
    if shut := [room_name(each) for each in voice if not each.permissions_for(me).connect]:
        yield f"The bot needs the Connect permission in {_listed(shut)}, to moderate its chat."
    for flag, name, purpose in _IN_A_CHANNEL:
        if lacking := [
            room_name(each)
            for each in watched
            if not getattr(each.permissions_for(me), flag)
            and (flag != "manage_threads" or each not in voice)
        ]:
            yield f"The bot needs the {name} permission in {_listed(lacking)}, to {purpose}."


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
