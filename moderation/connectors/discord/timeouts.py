"""Timeouts. Discord does not say who set one, so ours is known by the time at which it ends."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from time import time

import discord

from moderation.connectors.discord.client import Client
from moderation.connectors.discord.errors import translated
from moderation.connectors.protocol import Failed

PERMISSION = "Moderate Members"
# Discord allows 28 days, by its own clock.
LONGEST = timedelta(days=27)


@dataclass(frozen=True)
class Timeout:
    """Each field is an end, in seconds since 1970."""

    until: float | None = None
    # Our earlier one, which this replaces.
    replaces: float | None = None
    # Someone else's, which is put back when ours is lifted.
    covers: float | None = None

    def followed_by(self, until: float | None, person: discord.Member | None) -> "Timeout":
        if not person:
            return Timeout(until, self.until or self.replaces, self.covers)
        if self.is_ours(present := end_of(person)):
            return Timeout(until, present, self.covers)
        return Timeout(until, covers=present)

    def is_ours(self, end: float | None) -> bool:
        return end is not None and end != self.covers and end in (self.until, self.replaces)


def end_of(person: discord.Member) -> float | None:
    end = person.timed_out_until
    return end.timestamp() if end and person.is_timed_out() else None


async def apply(client: Client, person: discord.Member, timeout: Timeout, reason: str) -> None:
    present, until = end_of(person), timeout.until or 0
    if present is None:
        await set_end(client, person, until, reason)
    elif present == timeout.covers or timeout.is_ours(present):
        await set_end(client, person, max(until, timeout.covers or 0), reason)
    elif present < until:
        raise Failed("Someone has set a shorter timeout since, and it was left as it is.")


async def lift(client: Client, person: discord.Member, timeout: Timeout, reason: str) -> bool:
    if not timeout.is_ours(present := end_of(person)):
        return present is None
    await set_end(client, person, timeout.covers, reason)
    return True


async def set_end(client: Client, person: discord.Member, end: float | None, reason: str) -> None:
    until = datetime.fromtimestamp(end, UTC) if end and end > time() else None
    if (until and until.timestamp()) != end_of(person):
        with translated(client, PERMISSION):
            await person.timeout(until, reason=reason)
