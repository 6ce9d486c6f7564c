"""Slows a channel during a raid."""

from moderation.connectors.protocol import Plan
from moderation.connectors.twitch.helix import Bot, Channel

# Twitch does not say who set slow mode, so ours is known by a wait that nobody would choose.
WAIT_SECONDS = 29


class SlowMode:
    def __init__(self, bot: Bot) -> None:
        self._bot = bot

    async def plan(self, channel: Channel, held: Plan | None) -> Plan:
        before = await self._wait(channel)
        if held and before == WAIT_SECONDS:
            before = held.details["before"]
        summary = f"Slow the chat to one message in {WAIT_SECONDS} seconds"
        if before >= WAIT_SECONDS:
            summary = "Leave a moderator's slow mode as it is"
        return Plan(summary, {"channel": [channel.id, channel.login], "before": before})

    async def apply(self, plan: Plan) -> None:
        channel, before = Channel(*plan.details["channel"]), plan.details["before"]
        if before < WAIT_SECONDS and await self._wait(channel) == before:
            await self._set(channel, WAIT_SECONDS)

    async def lift(self, plan: Plan) -> bool:
        channel, before = Channel(*plan.details["channel"]), plan.details["before"]
        present = await self._wait(channel)
        if before < WAIT_SECONDS and present == WAIT_SECONDS:
            await self._set(channel, before)
            return True
        return not present

    async def _wait(self, channel: Channel) -> int:
        [settings] = await self._bot.helix.get("chat/settings", broadcaster_id=channel.id)
        return int(settings["slow_mode_wait_time"]) if settings["slow_mode"] else 0

    async def _set(self, channel: Channel, seconds: int) -> None:
        change = {"slow_mode": True, "slow_mode_wait_time": seconds}
        query = self._bot.moderating(channel)
        await self._bot.write(
            "PATCH", "chat/settings", query, change if seconds else {"slow_mode": False}
        )
