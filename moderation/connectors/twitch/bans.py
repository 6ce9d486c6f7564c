"""Timeouts and bans.

Twitch keeps one for each person in a channel: a new timeout replaces a longer one, and one call
lifts either kind. So the ban list is read before each change, and ours are known by a mark at the
end of their reason.
"""

import hashlib
import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Literal

from moderation.connectors.protocol import Failed, Json, Measure, Plan, Store
from moderation.connectors.twitch.ban_lists import Ban, BanLists
from moderation.connectors.twitch.helix import Bot, Channel, Rejected, for_each

LONGEST_TIMEOUT = timedelta(days=14)
LONGEST_REASON = 500
_RENEW_EARLY = timedelta(days=1)
# How far Twitch's end for a timeout may be from the one that was asked for.
_DRIFT = timedelta(minutes=2)
_MAY_NOT = (
    "Twitch will not time out or ban them. They may be a moderator, or have closed their account."
)


class Bans:
    def __init__(
        self, bot: Bot, lists: BanLists, channels: Sequence[Channel], store: Store
    ) -> None:
        self._bot, self._lists, self._channels, self._store = bot, lists, channels, store

    async def plan(self, measure: Measure, held: Plan | None) -> Plan:
        summary, until, renew_at = _length(measure)
        earlier = held.details if held else {"channels": {}, "marks": []}
        found: dict[Channel, Ban | None] = {}

        async def read(channel: Channel) -> None:
            found[channel] = await self._lists.find(channel, measure.subject)

        problem = ""
        try:
            await for_each(self._channels, read)
        except Failed as failure:
            problem = str(failure)
        if not found:
            raise Failed(problem or "The connection watches no channel.")
        mark = f"[Upstander {hashlib.sha256(measure.key.encode()).hexdigest()[:6]}]"
        details = {
            "channels": earlier["channels"] | {each.id: each.login for each in found},
            "until": until and until.isoformat(),
            # Its own first, and then those of the measures that it replaces.
            "marks": [*dict.fromkeys([mark, *earlier["marks"]])],
            # Why some channels are left out. The others are still acted in.
            "problem": problem,
        }
        if all(x and not self._is_ours(x, details) and _outlasts(x, until) for x in found.values()):
            summary = "Leave a moderator's ban or longer timeout as it is"
        return Plan(summary, details, renew_at)

    async def apply(self, measure: Measure, plan: Plan) -> None:
        details = plan.details
        await for_each(_channels(details), lambda each: self._apply_in(each, measure, details))
        if details["problem"]:
            raise Failed(f"It is set in some channels only. {details['problem']}")

    async def _apply_in(self, channel: Channel, measure: Measure, details: Json) -> None:
        speaker, until, mark = measure.subject, _until(details), details["marks"][0]
        if until and until <= datetime.now(UTC):
            await self._lift_in(channel, speaker, details)  # It may have replaced a longer one.
            return
        present = await self._lists.find(channel, speaker)
        present = present or await self._finish_giving_back(channel, speaker)
        if present and self._is_ours(present, details):
            if present.reason.endswith(mark) and _ends_about(present, until):
                return
            covered = await self._covered(channel, speaker)
            if covered and _outlasts(covered, until):
                await self._give_back(channel, speaker, present)
                return
            if present.until is None:
                if until is None:
                    return
                await self._unban(channel, speaker)  # A timeout cannot replace a ban.
        elif present:
            if _outlasts(present, until):
                return
            await self._cover(channel, speaker, present)
        reason = measure.reason[: LONGEST_REASON - len(mark) - 1]
        await self._set(channel, speaker, until, f"{reason} {mark}", mark)

    async def stands(self, measure: Measure, plan: Plan) -> bool:
        """In any channel."""
        until = _until(plan.details)
        found = [await self._lists.find(each, measure.subject) for each in _channels(plan.details)]
        return any(ban and _outlasts(ban, until and until - _DRIFT) for ban in found)

    async def lift(self, measure: Measure, plan: Plan) -> bool:
        outcomes: set[str] = set()

        async def lift_in(channel: Channel) -> None:
            outcomes.add(await self._lift_in(channel, measure.subject, plan.details))

        try:
            await for_each(_channels(plan.details), lift_in)
        except Failed:
            if not (until := _until(plan.details)) or until > datetime.now(UTC):
                raise  # Otherwise Twitch has ended it by itself.
        return "ours" in outcomes or "theirs" not in outcomes

    async def _lift_in(
        self, channel: Channel, speaker: str, details: Json
    ) -> Literal["ours", "theirs", "none"]:
        if not (present := await self._lists.find(channel, speaker)):
            await self._finish_giving_back(channel, speaker)
            return "none"
        if ours := self._is_ours(present, details):
            await self._give_back(channel, speaker, present)
        await self._store.delete(_record(channel, speaker))
        return "ours" if ours else "theirs"

    async def _cover(self, channel: Channel, speaker: str, ban: Ban, *, due: bool = False) -> None:
        """Remembers a moderator's shorter timeout, which ours replaces and must give back."""
        kept = {"until": ban.until and ban.until.isoformat(), "reason": ban.reason, "due": due}
        await self._store.put(_record(channel, speaker), kept, speaker=speaker)

    async def _covered(self, channel: Channel, speaker: str) -> Ban | None:
        kept = await self._store.get(_record(channel, speaker))
        ban = kept and Ban(_until(kept), kept["reason"])
        return ban if ban and _outlasts(ban, datetime.now(UTC)) else None

    async def _give_back(self, channel: Channel, speaker: str, ours: Ban) -> None:
        """Ends ours, and leaves what remains of the timeout that it replaced."""
        covered = await self._covered(channel, speaker)
        if covered and ours.until is None:
            await self._cover(channel, speaker, covered, due=True)
        if not covered or ours.until is None:
            await self._unban(channel, speaker)
        if covered:
            await self._set(channel, speaker, covered.until, covered.reason, "")
            await self._store.delete(_record(channel, speaker))

    async def _finish_giving_back(self, channel: Channel, speaker: str) -> Ban | None:
        """Nothing is in force: a moderator lifted it all, unless `_give_back` was cut short."""
        if not (kept := await self._store.get(_record(channel, speaker))):
            return None
        if kept["due"]:
            await self._set(channel, speaker, _until(kept), kept["reason"], "")
        await self._store.delete(_record(channel, speaker))
        return Ban(_until(kept), kept["reason"]) if kept["due"] else None

    async def _set(
        self, channel: Channel, speaker: str, until: datetime | None, reason: str, plain: str
    ) -> None:
        """Twitch filters the words of a reason. `plain` is used if it refuses them."""
        ban: Json = {"user_id": speaker, "reason": reason}
        if until:
            seconds = math.ceil((until - datetime.now(UTC)).total_seconds())
            if seconds < 1:  # Twitch takes a duration of 0 for a ban.
                return
            ban["duration"] = min(seconds, int(LONGEST_TIMEOUT.total_seconds()))
        query = self._bot.moderating(channel)
        try:
            await self._bot.write("POST", "moderation/bans", query, {"data": ban}, {400: _MAY_NOT})
        except Rejected as refusal:
            if refusal.status != 400:
                raise
            # One status covers several causes, so the list says whether they were just banned.
            if (present := await self._lists.find(channel, speaker)) and present.until is None:
                return
            if reason == plain:
                raise
            await self._set(channel, speaker, until, plain, plain)

    async def _unban(self, channel: Channel, speaker: str) -> None:
        query = self._bot.moderating(channel, user_id=speaker)
        try:
            await self._bot.write("DELETE", "moderation/bans", query)
        except Rejected as refusal:
            if refusal.status != 400 or await self._lists.find(channel, speaker):
                raise

    def _is_ours(self, ban: Ban, details: Json) -> bool:
        return ban.moderator == self._bot.id and ban.reason.endswith(tuple(details["marks"]))


def _length(measure: Measure) -> tuple[str, datetime | None, datetime | None]:
    """What moderators are told, when it ends on Twitch, and when it must be set again."""
    if measure.kind == "ban":
        return "Ban", None, None
    if measure.until is None:
        raise Failed("A timeout needs an end. Without one, Twitch would ban them.")
    now = datetime.now(UTC)
    length = _in_words(measure.until - now)
    if measure.until <= (until := now + LONGEST_TIMEOUT):
        return f"Time out for {length}", measure.until, None
    return f"Time out for {length}, two weeks at a time", until, until - _RENEW_EARLY


def _in_words(length: timedelta) -> str:
    minutes = max(round(length / timedelta(minutes=1)), 1)
    if minutes >= 48 * 60:
        return f"{round(minutes / (24 * 60))} days"
    if minutes >= 120:
        return f"{round(minutes / 60)} hours"
    return f"{minutes} minute{'s' * (minutes > 1)}"


def _record(channel: Channel, speaker: str) -> str:
    return f"twitch:covered:{channel.id}:{speaker}"


def _channels(details: Json) -> list[Channel]:
    return [Channel(*each) for each in details["channels"].items()]


def _until(kept: Json) -> datetime | None:
    return datetime.fromisoformat(kept["until"]) if kept["until"] else None


def _outlasts(ban: Ban, until: datetime | None) -> bool:
    return ban.until is None or (until is not None and ban.until >= until)


def _ends_about(ban: Ban, until: datetime | None) -> bool:
    return abs(ban.until - until) < _DRIFT if ban.until and until else ban.until == until
