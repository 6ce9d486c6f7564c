"""What the bot writes to people. It is always private, and always plain text."""

import re
from datetime import datetime, timedelta

import discord

from moderation.connectors.discord.client import Client, digest

_LINK = re.compile(r"(https?://[^\s<>]*[^\s<>.,:;!?)\]\"'。])")
_MARKUP = re.compile(r"[\\*_~`|<>#@\[\]]|(?<!\S)-|(?<=[0-9])\.(?= )")
# This machine's clock may be ahead of Discord's.
_CLOCK_MARGIN = timedelta(minutes=1)


def plain(text: str) -> str:
    """Links go in angle brackets. Otherwise Discord would open a private one, for a preview."""
    return "".join(
        f"<{piece}>" if at % 2 else _MARKUP.sub(r"\\\g<0>", piece)
        for at, piece in enumerate(_LINK.split(text))
    )


async def tell(client: Client, user: discord.Object, text: str, key: str) -> None:
    channel, content = await client.create_dm(user), plain(text).strip()
    store, record = client.setup.store, f"discord.told.{user.id}"
    attempt = await store.get(record)
    # A nonce stops a repeat for only a few minutes, so a second attempt looks for the first.
    if attempt and attempt["key"] == key:
        since = datetime.fromisoformat(attempt["at"]) - _CLOCK_MARGIN
        async for each in channel.history(after=since):
            if each.author == client.user and each.content == content:
                return
    else:
        attempt = {"key": key, "at": discord.utils.utcnow().isoformat()}
        await store.put(record, attempt, speaker=str(user.id))
    await channel.send(content, nonce=digest(key), suppress_embeds=True)
