"""Twitch's private messages, which are the only place where the bot writes a private link."""

import asyncio
import textwrap
import time

from moderation.connectors.protocol import Failed
from moderation.connectors.twitch.helix import Bot

# Twitch cuts a longer one short, and allows 100 a minute.
LONGEST = 500
GAP_SECONDS = 0.6
_REASONS = {
    400: "Twitch would not carry the words of the whisper.",
    401: "The bot cannot whisper. It needs a verified phone number and user:manage:whispers.",
    403: "They accept no whispers from the bot, or Twitch has stopped the bot from whispering.",
    404: "Their Twitch account is gone or suspended, so no whisper can reach it.",
    429: "Twitch lets the bot whisper to only 40 people a day. Try again tomorrow.",
}


def parts(text: str) -> list[str]:
    """Split between words only, so that a link stays whole."""
    found = textwrap.wrap(
        " ".join(text.split()), LONGEST, break_long_words=False, break_on_hyphens=False
    )
    if any(len(each) > LONGEST and "://" in each for each in found):
        raise Failed("The link is too long for a whisper.")
    # Some languages have no spaces.
    return [each[at : at + LONGEST] for each in found for at in range(0, len(each), LONGEST)]


class Whispers:
    def __init__(self, bot: Bot) -> None:
        self._bot = bot
        self._turn = asyncio.Lock()
        self._next_at = 0.0

    async def send(self, speaker: str, part: str) -> None:
        query = {"from_user_id": self._bot.id, "to_user_id": speaker}
        async with self._turn:
            await asyncio.sleep(self._next_at - time.monotonic())
            try:
                await self._bot.write("POST", "whispers", query, {"message": part}, _REASONS)
            finally:
                self._next_at = time.monotonic() + GAP_SECONDS
