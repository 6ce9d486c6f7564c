"""Deleting messages, in as few calls as Discord allows."""

from collections.abc import Sequence
from datetime import timedelta

import discord

from moderation.connectors.discord.client import Chat, Client, is_id
from moderation.connectors.discord.errors import Code, ignoring

_BULK = 100
# One message that is two weeks old fails a whole bulk call, as does a repeated id.
_OLDEST_IN_BULK = timedelta(days=13)


async def delete(client: Client, room: str, message_ids: Sequence[str]) -> bool:
    if not is_id(room):
        return False
    with ignoring(Code.UNKNOWN_CHANNEL):  # Its messages went with it.
        if not (channel := await _chat(client, room)):
            return False
        await _delete(channel, sorted({int(each) for each in message_ids if is_id(each)}))
    return True


async def _chat(client: Client, room: str) -> Chat | None:
    if room in client.setup.rooms:
        return await client.chat(int(room))
    with ignoring(Code.NO_ACCESS):  # Discord says the same of a server that the bot is not in.
        return await client.chat(int(room))
    return None


async def _delete(channel: Chat, ids: list[int]) -> None:
    oldest = discord.utils.time_snowflake(discord.utils.utcnow() - _OLDEST_IN_BULK)
    batches = list(discord.utils.as_chunks((each for each in ids if each >= oldest), _BULK))
    batches += [[each] for each in ids if each < oldest]
    for batch in batches:
        with ignoring(Code.UNKNOWN_MESSAGE):
            await channel.delete_messages([discord.Object(each) for each in batch])
