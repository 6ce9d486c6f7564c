"""Slowing a room during a raid."""

from typing import cast

import discord

from moderation.connectors.discord.client import Chat, Client, audit_reason, is_id
from moderation.connectors.discord.errors import Code, ignoring, translated
from moderation.connectors.protocol import Failed, Measure, Plan

# Discord's apps do not offer this length, so a moderator's slow mode is never taken for ours.
SECONDS = 20


async def plan(client: Client, measure: Measure, held: Plan | None) -> Plan:
    channel = await _chat(client, measure.subject)
    present = cast(int, channel.slowmode_delay)
    before = held.details["before"] if held and present == SECONDS else present
    if before >= SECONDS:
        return Plan("Leave the slow mode that someone else has set", {"before": before})
    return Plan(f"Slow the room to a message every {SECONDS} seconds", {"before": before})


async def apply(client: Client, measure: Measure, plan: Plan) -> None:
    channel = await _chat(client, measure.subject)
    if channel.slowmode_delay == plan.details["before"] < SECONDS:
        await _set(client, channel, SECONDS, audit_reason(measure.reason))


async def lift(client: Client, measure: Measure, plan: Plan) -> bool:
    before = plan.details["before"]
    with ignoring(Code.UNKNOWN_CHANNEL):
        channel = await _chat(client, measure.subject)
        if before < SECONDS == channel.slowmode_delay:
            await _set(client, channel, before, "Upstander: the raid is over.")
            return True
        return bool(channel.slowmode_delay == before < SECONDS)
    return True


async def _chat(client: Client, room: str) -> Chat:
    """Asked for afresh, since the gateway may not yet have told of a change."""
    channel = await client.fetch_channel(int(room)) if is_id(room) else None
    if not (isinstance(channel, Chat) and client.watches(channel)):
        raise Failed("This connection does not watch that room.")
    return channel


async def _set(client: Client, channel: Chat, seconds: int, reason: str) -> None:
    is_thread = isinstance(channel, discord.Thread)
    with translated(client, "Manage Threads" if is_thread else "Manage Channels"):
        await channel.edit(slowmode_delay=seconds, reason=reason)
