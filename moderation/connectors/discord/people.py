"""Who a speaker is on Discord, and whether the bot can restrict them."""

import discord

from moderation.connectors.discord.client import Client, is_id
from moderation.connectors.discord.errors import Code, ignoring
from moderation.connectors.protocol import Failed


def account(speaker: str) -> discord.Object:
    if not is_id(speaker):
        raise Failed("They post through a webhook or a bridge, and have no account in the server.")
    return discord.Object(int(speaker))


async def member(client: Client, speaker: str) -> discord.Member | None:
    """None if they are not in the server."""
    server, _ = await client.server()
    with ignoring(Code.UNKNOWN_MEMBER):
        return await server.fetch_member(account(speaker).id)
    return None


def require_reach(person: discord.Member, me: discord.Member) -> None:
    """Discord refuses these as it does a missing permission, which would mislead moderators."""
    if person.bot:
        raise Failed("This is a bot, which may only repeat others. Remove it in Discord instead.")
    if person.id == person.guild.owner_id:
        raise Failed("Discord lets nobody restrict the server's owner.")
    if person.top_role >= me.top_role:
        raise Failed("The bot's highest role is not above theirs.")
