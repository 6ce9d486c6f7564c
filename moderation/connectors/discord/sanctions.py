"""A mute is a timeout, and a suspension is a ban that the runner lifts.

A plan's details hold the `timeout`, and the `mark` of our ban, if there is one to set or to undo.
"""

from dataclasses import asdict
from datetime import UTC, datetime, timedelta

import discord

from moderation.connectors.discord import bans, people, timeouts
from moderation.connectors.discord.client import Client, audit_reason
from moderation.connectors.discord.errors import lacking
from moderation.connectors.discord.timeouts import Timeout
from moderation.connectors.protocol import Failed, Measure, Plan

_RENEW_AHEAD = timedelta(days=7)
_LOOK_AGAIN = timedelta(minutes=15)
_ABSENT = "They have left the server, and Discord can time out only its members."
_LIFTED = "Upstander: the sanction is over."


async def plan(client: Client, measure: Measure, held: Plan | None) -> Plan:
    _, me = await client.server()
    if person := await people.member(client, measure.subject):
        people.require_reach(person, me)
    timeout, mark = _details(held) if held else (Timeout(), None)
    if measure.kind != "mute":
        return await _plan_ban(client, measure, timeout.followed_by(None, person), mark)
    if not me.guild_permissions.moderate_members:
        raise Failed(lacking(timeouts.PERMISSION))
    if person:
        return _plan_timeout(measure, person, timeout, mark)
    if not held:
        raise Failed(_ABSENT)
    summary = f"{'Lift the ban, and time' if mark else 'Time'} them out if they return"
    again = discord.utils.utcnow() + _LOOK_AGAIN
    return _plan(summary, timeout.followed_by(None, None), mark, again)


async def apply(client: Client, measure: Measure, plan: Plan) -> None:
    (timeout, mark), reason = _details(plan), audit_reason(measure.reason)
    if measure.kind != "mute":
        await _ban(client, measure.subject, timeout, mark or "", reason)
        return
    if mark:
        await bans.lift(client, measure.subject, mark, _LIFTED)
    if timeout.until:
        if not (person := await people.member(client, measure.subject)):
            raise Failed(_ABSENT)
        await timeouts.apply(client, person, timeout, reason)


async def stands(client: Client, measure: Measure, plan: Plan) -> bool:
    if measure.kind != "mute":
        return await bans.reason_for(client, measure.subject) is not None
    timeout, _ = _details(plan)
    person = await people.member(client, measure.subject)
    return not person or (timeouts.end_of(person) or 0) >= (timeout.until or 0)


async def lift(client: Client, measure: Measure, plan: Plan) -> bool:
    timeout, mark = _details(plan)
    unbanned = not mark or await bans.lift(client, measure.subject, mark, _LIFTED)
    if person := await people.member(client, measure.subject):
        ended = await timeouts.lift(client, person, timeout, _LIFTED)
        return ended if measure.kind == "mute" else unbanned
    # A ban has already lifted the timeout that it replaced.
    end = timeout.until or (None if mark else timeout.replaces)
    if end and end > discord.utils.utcnow().timestamp():
        raise Failed("They have left the server. Their timeout can be lifted if they return.")
    return unbanned


def _plan_timeout(
    measure: Measure, person: discord.Member, held: Timeout, mark: str | None
) -> Plan:
    if person.guild_permissions.administrator:
        raise Failed("Discord lets nobody time out an administrator.")
    longest = discord.utils.utcnow() + timeouts.LONGEST
    # Whole seconds come back from Discord as they were sent.
    until = min(measure.until or longest, longest).replace(microsecond=0)
    timeout = held.followed_by(until.timestamp(), person)
    summary = f"Time out until {_shown(measure.until or until)}"
    if (timeout.covers or 0) >= until.timestamp():
        summary = "Leave the longer timeout that someone else has set"
    fits = measure.until is not None and measure.until <= longest
    return _plan(summary, timeout, mark, None if fits else until - _RENEW_AHEAD)


async def _plan_ban(client: Client, measure: Measure, timeout: Timeout, mark: str | None) -> Plan:
    mark = mark or bans.new_mark(measure.key)
    present = await bans.reason_for(client, measure.subject)
    summary = f"Ban until {_shown(measure.until)}" if measure.until else "Ban"
    if present is not None and not present.startswith(mark):
        summary = "Leave the ban that someone else has set"
    return _plan(summary, timeout, mark)


async def _ban(client: Client, speaker: str, timeout: Timeout, mark: str, reason: str) -> None:
    # Our timeout would outlast the ban, and cannot be lifted while they are out of the server.
    person = await people.member(client, speaker) if timeout.replaces else None
    if person:
        await timeouts.lift(client, person, timeout, reason)
    try:
        await bans.ban(client, speaker, mark, reason)
    except Failed:
        if person and (freed := await people.member(client, speaker)):
            await timeouts.set_end(client, freed, timeouts.end_of(person), reason)
        raise


def _plan(
    summary: str, timeout: Timeout, mark: str | None, renew_at: datetime | None = None
) -> Plan:
    return Plan(summary, {"timeout": asdict(timeout), "mark": mark}, renew_at)


def _details(plan: Plan) -> tuple[Timeout, str | None]:
    return Timeout(**plan.details["timeout"]), plan.details["mark"]


def _shown(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
