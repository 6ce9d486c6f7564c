"""Bans. One is known as ours by a mark in the reason that Discord keeps with it."""

from moderation.connectors.discord import people
from moderation.connectors.discord.client import Client, digest
from moderation.connectors.discord.errors import Code, ignoring, translated

PERMISSION = "Ban Members"


def new_mark(key: str) -> str:
    return f"[Upstander {digest(key)}]"


async def reason_for(client: Client, speaker: str) -> str | None:
    """None if they are not banned."""
    server, _ = await client.server()
    with translated(client, PERMISSION), ignoring(Code.UNKNOWN_BAN):
        return (await server.fetch_ban(people.account(speaker))).reason or ""
    return None


async def ban(client: Client, speaker: str, mark: str, reason: str) -> None:
    """A ban that is there already keeps its reason, and so its owner."""
    if await reason_for(client, speaker) is None:
        server, _ = await client.server()
        with translated(client, PERMISSION):
            # By default the library also deletes their last day of messages.
            await server.ban(
                people.account(speaker), reason=f"{mark} {reason}", delete_message_seconds=0
            )


async def lift(client: Client, speaker: str, mark: str, reason: str) -> bool:
    if (present := await reason_for(client, speaker)) is None:
        return True
    if not present.startswith(mark):
        return False
    server, _ = await client.server()
    with translated(client, PERMISSION), ignoring(Code.UNKNOWN_BAN):
        await server.unban(people.account(speaker), reason=reason)
    return True
