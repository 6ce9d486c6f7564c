"""Mutes, suspensions and bans. Matrix sets each by room, and ends none by itself.

A plan's details have, by room, the `mutes` and the `bans` that are the bot's own. After a change
from one kind to the other they have both, and applying the plan lifts the older kind.
"""

from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from enum import Enum, auto
from functools import partial
from http import HTTPStatus

from moderation.connectors.matrix.homeserver import Homeserver, Rejected, within_limits
from moderation.connectors.matrix.power import JOIN_RULES, POWER_LEVELS, PowerLevels
from moderation.connectors.matrix.state import StateWriter
from moderation.connectors.protocol import Failed, Json, Measure, Plan

_ABSENT = "The bot is not in the room."
_CANNOT_MUTE = "The bot needs the power to change permissions, and a level above this person's."
_CANNOT_BAN = "The bot needs the power to ban, and a level above this person's."
_CANNOT_UNBAN = "The bot needs the powers to ban and to kick, and a level above this person's."
_LEVEL_CHANGED = "A moderator changed this person's level meanwhile, and it was left alone."
_LIST_FULL = "The room's list of power levels is full."


class _Found(Enum):
    """Whose restriction was in force in a room when the bot came to lift its own."""

    OURS = auto()
    ANOTHERS = auto()
    NONE = auto()


class Restrictions:
    def __init__(self, homeserver: Homeserver, state: StateWriter, rooms: frozenset[str]) -> None:
        self._homeserver, self._state, self._rooms = homeserver, state, rooms

    async def plan(self, measure: Measure, held: Plan | None) -> Plan:
        if not self._rooms:
            raise Failed("The connection watches no room.")
        details: Json = {
            kind: dict(held.details[kind]) if held else {} for kind in ("mutes", "bans")
        }
        details["absent"] = []
        is_mute = measure.kind == "mute"
        planned = details["mutes" if is_mute else "bans"]
        plan_in = self._plan_mute if is_mute else self._plan_ban
        for room in sorted(self._rooms):
            try:
                if entry := await plan_in(room, measure.subject, planned.get(room)):
                    planned[room] = entry
                else:
                    planned.pop(room, None)
            except Rejected:
                details["absent"].append(room)
        return Plan(_summary(measure, len(planned), len(details["absent"])), details)

    async def apply(self, measure: Measure, plan: Plan) -> None:
        """Goes on past a room that refuses, so that the others are protected."""
        user, mutes, bans = measure.subject, plan.details["mutes"], plan.details["bans"]
        problems = dict.fromkeys(plan.details["absent"], _ABSENT)
        if measure.kind == "mute":
            await _in_each(mutes, partial(self._mute, user, mutes), problems)
            await _in_each(bans, partial(self._unban, user, bans), problems)
        else:
            await _in_each(bans, partial(self._ban, user), problems)
            # Where the ban failed, the mute that it replaces is better than nothing.
            replaced = mutes.keys() - problems.keys()
            await _in_each(replaced, partial(self._unmute, user, mutes), problems)
        _raise_any(problems, {*self._rooms, *mutes, *bans})

    async def stands(self, measure: Measure) -> bool:
        """In any room."""
        found = []
        for room in self._rooms:
            with suppress(Rejected):
                if measure.kind == "mute":
                    levels = PowerLevels(await self._homeserver.state(room, POWER_LEVELS))
                    found.append(levels.is_muted(measure.subject))
                else:
                    found.append(await self._homeserver.membership(room, measure.subject) == "ban")
        return any(found) or not found

    async def lift(self, measure: Measure, plan: Plan) -> bool:
        user, mutes, bans = measure.subject, plan.details["mutes"], plan.details["bans"]
        problems: dict[str, str] = {}
        found = await _in_each(mutes, partial(self._unmute, user, mutes), problems)
        found += await _in_each(bans, partial(self._unban, user, bans), problems)
        _raise_any(problems, {*mutes, *bans})
        return _Found.OURS in found or set(found) == {_Found.NONE}

    async def _plan_mute(self, room: str, user: str, held: Json | None) -> Json | None:
        levels = PowerLevels(await self._homeserver.state(room, POWER_LEVELS))
        if held and levels.listed(user) == held["level"]:
            return held
        if levels.is_muted(user):
            return None
        return {"before": levels.listed(user), "level": levels.mute_level}

    async def _mute(self, user: str, mutes: Json, room: str) -> None:
        mute = mutes[room]
        _, after = await self._move(room, user, mute["before"], mute["level"])
        if not after.is_muted(user):
            raise Failed(_LEVEL_CHANGED)

    async def _unmute(self, user: str, mutes: Json, room: str) -> _Found:
        mute = mutes[room]
        before, _ = await self._move(room, user, mute["level"], mute["before"])
        if before.listed(user) == mute["level"]:
            return _Found.OURS
        return _Found.ANOTHERS if before.is_muted(user) else _Found.NONE

    async def _move(
        self, room: str, user: str, old: int | None, new: int | None
    ) -> tuple[PowerLevels, PowerLevels]:
        """Gives the user the new level only if they still have the old."""

        def change(content: Json) -> Json:
            levels = PowerLevels(content)
            return levels.with_level(user, new) if levels.listed(user) == old else content

        try:
            before, after = await self._state.change(room, POWER_LEVELS, change)
        except Rejected as refusal:
            is_full = refusal.status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE
            raise Failed(_LIST_FULL if is_full else _CANNOT_MUTE) from refusal
        return PowerLevels(before), PowerLevels(after)

    async def _plan_ban(self, room: str, user: str, held: Json | None) -> Json | None:
        membership = await self._homeserver.membership(room, user)
        if membership != "ban":
            return {"was_member": membership == "join"}
        return held if held and await self._banned_by(room, user) == self._homeserver.bot else None

    async def _ban(self, user: str, room: str) -> None:
        async def attempt() -> None:
            # Banning again would make a moderator's ban the bot's.
            if await self._homeserver.membership(room, user) != "ban":
                await self._homeserver.ban(room, user)

        try:
            await within_limits(attempt)
        except Rejected as refusal:
            raise Failed(_CANNOT_BAN) from refusal

    async def _unban(self, user: str, bans: Json, room: str) -> _Found:
        async def attempt() -> _Found:
            if (sender := await self._banned_by(room, user)) != self._homeserver.bot:
                return _Found.ANOTHERS if sender else _Found.NONE
            await self._homeserver.unban(room, user)
            return _Found.OURS

        try:
            found = await within_limits(attempt)
        except Rejected as refusal:
            raise Failed(_CANNOT_UNBAN) from refusal
        if bans[room]["was_member"]:
            with suppress(Rejected):  # The ban is lifted all the same.
                await within_limits(partial(self._invite_back, room, user))
        return found

    async def _invite_back(self, room: str, user: str) -> None:
        """Unbanning does not rejoin them, and without this a private room would stay shut."""
        if (await self._homeserver.state(room, JOIN_RULES)).get("join_rule") == "public":
            return
        left = await self._homeserver.members(room, only="leave")
        if left.get(user, {}).get("sender") == self._homeserver.bot:
            await self._homeserver.invite(room, user)

    async def _banned_by(self, room: str, user: str) -> str | None:
        banned = await self._homeserver.members(room, only="ban")
        return banned[user]["sender"] if user in banned else None


async def _in_each(
    rooms: Iterable[str], act: Callable[[str], Awaitable[_Found | None]], problems: dict[str, str]
) -> list[_Found | None]:
    """Returns the results, and adds each failure to `problems`."""
    results = []
    for room in sorted(rooms):
        try:
            results.append(await act(room))
        except Failed as failure:
            problems.setdefault(room, str(failure))
    return results


def _raise_any(problems: dict[str, str], rooms: set[str]) -> None:
    """Rooms are counted, because a room's name can hold a person's."""
    if not problems:
        return
    reasons = " ".join(sorted(set(problems.values())))
    if len(problems) == len(rooms):
        raise Failed(reasons)
    raise Failed(f"Done in {len(rooms) - len(problems)} of {len(rooms)} rooms. {reasons}")


def _summary(measure: Measure, rooms: int, absent: int) -> str:
    if not rooms and not absent:
        return "Leave in place what a moderator has set"
    what = "Mute in" if measure.kind == "mute" else "Ban from"
    until = f" until {measure.until:%Y-%m-%d %H:%M %Z}" if measure.until else ""
    return f"{what} {rooms} {'room' if rooms == 1 else 'rooms'}{until}"
