"""Reads the watched channels: what is said, what is deleted, and who arrives."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime

from twitchAPI.object.eventsub import ChannelChatMessageData

from moderation.connectors.protocol import Failed, Feed, Json, Line, SignInRefused, Unavailable
from moderation.connectors.twitch.eventsub import Event
from moderation.connectors.twitch.helix import Bot, Channel, Rejected
from moderation.connectors.twitch.recent import Recent

_MESSAGE = "channel.chat.message"
# A subscriber's or an announcer's own words come with their notice.
_NOTICE = "channel.chat.notification"
_DELETE = "channel.chat.message_delete"
_CLEAR_SPEAKER = "channel.chat.clear_user_messages"
_CLEAR = "channel.chat.clear"
WHISPER = "user.whisper.message"
_TYPES = (_MESSAGE, _NOTICE, _DELETE, _CLEAR_SPEAKER, _CLEAR)
# A socket takes 300 subscriptions, and one is for whispers.
MOST_CHANNELS = (300 - 1) // len(_TYPES)
ARRIVALS_SECONDS = 60.0
# One page of the list. Twitch's IRC stops announcing joins at the same size.
MOST_CHATTERS = 1000


class Chat:
    def __init__(self, bot: Bot, channels: Sequence[Channel], feed: Feed) -> None:
        self._bot, self._feed = bot, feed
        self._channels = {each.id: each for each in channels[:MOST_CHANNELS]}
        self.recent = Recent[Line]()

    async def subscribe(self, session_id: str) -> None:
        """Lines first, in every channel. The check names a channel that refuses the bot."""
        reading = 0
        for kind in _TYPES:
            for channel in self._channels:
                made = await self._subscribe(session_id, kind, broadcaster_user_id=channel)
                reading += made and kind == _MESSAGE
        if self._channels and not reading:
            raise SignInRefused("Twitch lets the bot read none of the chosen channels.")
        await self._subscribe(session_id, WHISPER)

    async def _subscribe(self, session_id: str, kind: str, **condition: str) -> bool:
        subscription = {
            "type": kind,
            "version": "1",
            "condition": {"user_id": self._bot.id, **condition},
            "transport": {"method": "websocket", "session_id": session_id},
        }
        try:
            await self._bot.helix.call("POST", "eventsub/subscriptions", {}, subscription)
        except Rejected as refusal:
            if refusal.status not in (401, 403):
                raise Unavailable(f"Twitch answers {refusal.status} to a subscription.") from None
            return False
        return True

    def handle(self, event: Event) -> None:
        room = self._channels[event.data["broadcaster_user_id"]].room
        if event.type in (_MESSAGE, _NOTICE):
            if line := _line(room, event):
                self.recent.add(room, line.speaker, line)
                self._feed.said(line)
        elif event.type == _DELETE:
            self._feed.deleted([event.data["message_id"]])
        elif event.type in (_CLEAR_SPEAKER, _CLEAR):
            speaker = event.data["target_user_id"] if event.type == _CLEAR_SPEAKER else None
            if cleared := self.recent.clear(room, speaker):
                self._feed.deleted([each.id for each in cleared])

    async def watch_arrivals(self) -> None:
        """There is no event for a join, so the list of chatters is compared with the last."""
        present: dict[str, set[str]] = {}
        while True:
            for channel in self._channels.values():
                before = present.pop(channel.id, None)
                if (chatters := await self._chatters(channel)) is None:
                    continue
                present[channel.id] = set(chatters)
                if before is not None:
                    # The list lags, and a join must not seem to follow its speaker's lines.
                    for each in chatters.keys() - before - self.recent.speakers(channel.room):
                        self._feed.said(_arrival(channel, chatters[each]))
            await asyncio.sleep(ARRIVALS_SECONDS)

    async def _chatters(self, channel: Channel) -> dict[str, Json] | None:
        query = self._bot.moderating(channel, first=str(MOST_CHATTERS))
        with suppress(Failed, Unavailable):
            page = await self._bot.helix.call("GET", "chat/chatters", query)
            if page["total"] <= MOST_CHATTERS:
                return {each["user_id"]: each for each in page["data"]}
        return None


def _line(room: str, event: Event) -> Line | None:
    fields = {"reply": None, "source_broadcaster_user_id": None} | event.data
    said = ChannelChatMessageData(**fields)  # type: ignore[no-untyped-call]
    if said.source_broadcaster_user_id not in (None, said.broadcaster_user_id):
        return None  # A shared chat copied it from another channel.
    text = said.message.text.removeprefix("\x01ACTION ").replace("\x01", "").strip()
    if not (text and said.chatter_user_id):
        return None
    return Line(
        id=said.message_id,
        room=room,
        room_name=room,
        speaker=said.chatter_user_id,
        speaker_name=said.chatter_user_name or said.chatter_user_login,
        time=event.time,
        text=text,
        to=said.reply.parent_user_id if said.reply else None,
    )


def _arrival(channel: Channel, chatter: Json) -> Line:
    now = datetime.now(UTC)
    return Line(
        id=f"joined:{channel.id}:{chatter['user_id']}:{now.timestamp():.0f}",
        room=channel.room,
        room_name=channel.room,
        speaker=chatter["user_id"],
        speaker_name=chatter["user_name"] or chatter["user_login"],
        time=now,
        kind="joined",
    )
