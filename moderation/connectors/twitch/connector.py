"""Twitch as a `Platform`."""

import re
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AsyncExitStack
from functools import partial

from aiohttp import ClientSession
from twitchAPI.type import AuthScope

from moderation.connectors.protocol import (
    Checkup,
    Failed,
    Feed,
    Json,
    Measure,
    Plan,
    Room,
    Setup,
    SignInRefused,
)
from moderation.connectors.twitch import tokens, whispers
from moderation.connectors.twitch.ban_lists import BanLists
from moderation.connectors.twitch.bans import LONGEST_REASON, Bans
from moderation.connectors.twitch.chat import MOST_CHANNELS, WHISPER, Chat
from moderation.connectors.twitch.eventsub import Event, EventSub, Revoked, together
from moderation.connectors.twitch.helix import Bot, Channel, Helix, Rejected, for_each
from moderation.connectors.twitch.reports import Reports
from moderation.connectors.twitch.slow_mode import SlowMode

SCOPES = {
    AuthScope.USER_READ_CHAT: "read chat",
    AuthScope.USER_READ_MODERATED_CHANNELS: "list the channels that it moderates",
    AuthScope.USER_MANAGE_WHISPERS: "send statements and take reports",
    AuthScope.MODERATOR_READ_CHATTERS: "see who joins",
    AuthScope.MODERATOR_MANAGE_CHAT_MESSAGES: "delete messages",
    AuthScope.MODERATOR_MANAGE_WARNINGS: "warn",
    AuthScope.MODERATOR_MANAGE_BANNED_USERS: "time out and ban",
    AuthScope.MODERATOR_MANAGE_CHAT_SETTINGS: "slow a channel",
}
_ROOM = re.compile(r"#([a-z0-9_]{1,25})")
_MESSAGE_ID = re.compile(r"[A-Za-z0-9-]{1,100}")
_PAGE = 100
_MAY_NOT_DELETE = "Twitch lets no bot delete a moderator's or the streamer's message."
_MAY_NOT_WARN = (
    "Twitch will not warn them. They may be a moderator, or it refuses the reason's words."
)


class Twitch:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._closing = AsyncExitStack()

    async def open(self) -> None:
        setup = self._setup
        login = setup.values["account"].removeprefix("@").lower()
        self._token = tokens.Token(setup, "bot_token", ("login", login), [*SCOPES])
        self._closing.push_async_callback(self._token.close)
        account = await self._token.validate()
        self._http = await self._closing.enter_async_context(ClientSession(timeout=tokens.TIMEOUT))
        helix = Helix(self._http, self._token)
        self._bot = Bot(account.id, helix, setup.dry_run)
        self._channels = await self._find_channels()
        self._ban_lists = BanLists(self._http, setup, self._bot)
        self._closing.push_async_callback(self._ban_lists.close)
        self._bans = Bans(self._bot, self._ban_lists, [*self._channels.values()], setup.store)
        self._slow_mode = SlowMode(self._bot)
        self._whispers = whispers.Whispers(self._bot)

    async def close(self) -> None:
        await self._closing.aclose()

    async def _find_channels(self) -> dict[str, Channel]:
        logins = [
            found[1] for room in sorted(self._setup.rooms) if (found := _ROOM.fullmatch(room))
        ]
        channels = [
            Channel(user["id"], user["login"])
            for at in range(0, len(logins), _PAGE)
            for user in await self._bot.helix.get("users", login=logins[at : at + _PAGE])
        ]
        return {each.room: each for each in channels}

    async def check(self) -> Checkup:
        """The runner's hourly check is also the hourly validation that Twitch requires."""
        account = await self._token.validate()
        missing = [
            f"The bot needs the permission {scope.value} to {purpose}. Disconnect the application "
            "under Connections in the bot's Twitch settings, and approve it again."
            for scope, purpose in SCOPES.items()
            if scope not in account.scopes
        ]
        moderated = [Channel(account.id, account.login)]
        if AuthScope.USER_READ_MODERATED_CHANNELS in account.scopes:
            listed = await self._bot.helix.get(
                "moderation/channels", user_id=account.id, first=str(_PAGE)
            )
            moderated += [Channel(x["broadcaster_id"], x["broadcaster_login"]) for x in listed]
        if len(moderated) == 1 and not self._setup.rooms:
            missing.append(f"The bot moderates no channel. Type /mod {account.login} in yours.")
        if len(self._channels) > MOST_CHANNELS:
            missing.append(f"One connection reads {MOST_CHANNELS} channels at most. Choose fewer.")
        for room in sorted(self._setup.rooms):
            if not (channel := self._channels.get(room)):
                missing.append(f"Twitch has no channel {room}. If it was renamed, choose it again.")
            elif channel.id not in {each.id for each in moderated}:
                missing.append(
                    f"The bot is no moderator in {room}. Type /mod {account.login} there."
                )
            elif approval := await self._ban_lists.missing(channel):
                missing.append(approval)
        return Checkup(account.login, [Room(each.room, each.room) for each in moderated], missing)

    async def read(self, feed: Feed, position: Json | None) -> None:
        """Twitch keeps no history, so there is no position to catch up from."""
        if self._setup.rooms and not self._channels:
            raise SignInRefused("Twitch has none of the chosen channels. Choose them again.")
        chat = Chat(self._bot, [*self._channels.values()], feed)
        reports = Reports(self._bot, self._whispers, feed, chat.recent)

        def handle(event: Event) -> None:
            (reports if event.type == WHISPER else chat).handle(event)

        try:
            await together(
                EventSub(self._http, chat.subscribe, handle, feed.heard).listen(),
                chat.watch_arrivals(),
                reports.file_all(),
                self._ban_lists.collect_approvals(feed.rooms_changed),
            )
        except Revoked:
            await self._token.validate()  # If the approval was withdrawn, this asks for a new one.
            raise

    async def delete(self, room: str, message_ids: Sequence[str], key: str) -> bool:
        if not (channel := self._channels.get(room)):
            return False
        await for_each(message_ids, lambda each: self._delete(channel, each))
        return True

    async def _delete(self, channel: Channel, message_id: str) -> None:
        if not _MESSAGE_ID.fullmatch(message_id):
            raise Failed("A message has no id of Twitch's, so it was not deleted.")
        query = self._bot.moderating(channel, message_id=message_id)
        try:
            await self._bot.write("DELETE", "moderation/chat", query, None, {400: _MAY_NOT_DELETE})
        except Rejected as refusal:
            if refusal.status != 404:
                raise
            if "hours" in refusal.words:
                raise Failed("Twitch deletes no message that is over six hours old.") from None

    async def tell(self, speaker: str, text: str, key: str) -> None:
        parts = whispers.parts(text)
        for at, part in enumerate(parts):
            await self._once(
                "told", speaker, key, str(at), partial(self._whispers.send, speaker, part)
            )

    async def warn(self, speaker: str, reason: str, key: str) -> None:
        warning = {"data": {"user_id": speaker, "reason": reason[:LONGEST_REASON]}}

        async def warn_in(channel: Channel) -> None:
            request = "POST", "moderation/warnings", self._bot.moderating(channel), warning
            send = partial(self._bot.write, *request, {400: _MAY_NOT_WARN})
            await self._once("warned", speaker, key, channel.id, send)

        await for_each(self._channels.values(), warn_in)

    async def _once(
        self, deed: str, speaker: str, key: str, step: str, act: Callable[[], Awaitable[None]]
    ) -> None:
        """Twitch cannot tell a repeat, so the steps of the latest deed to each person are kept."""
        store, record = self._setup.store, f"twitch:{deed}:{speaker}"
        last = await store.get(record)
        done = last["steps"] if last and last["key"] == key else []
        if step not in done:
            await act()
            await store.put(record, {"key": key, "steps": [*done, step]}, speaker=speaker)

    async def plan(self, measure: Measure, held: Plan | None) -> Plan:
        if measure.kind != "slow":
            return await self._bans.plan(measure, held)
        if not (channel := self._channels.get(measure.subject)):
            raise Failed("The connection does not watch that channel.")
        return await self._slow_mode.plan(channel, held)

    async def apply(self, measure: Measure, plan: Plan) -> None:
        if measure.kind == "slow":
            await self._slow_mode.apply(plan)
        else:
            await self._bans.apply(measure, plan)

    async def stands(self, measure: Measure, plan: Plan) -> bool:
        return await self._bans.stands(measure, plan)

    async def lift(self, measure: Measure, plan: Plan) -> bool:
        if measure.kind == "slow":
            return await self._slow_mode.lift(plan)
        return await self._bans.lift(measure, plan)
