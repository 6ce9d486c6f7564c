"""Members report a message by sending its link to the bot in a private chat.

A client's own Report button writes to the reporter's homeserver, which the bot cannot see.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from cachetools import LRUCache, TTLCache

from moderation.connectors import notices
from moderation.connectors.matrix import links
from moderation.connectors.matrix.chats import Chats
from moderation.connectors.matrix.homeserver import Homeserver, RateLimited, Rejected
from moderation.connectors.matrix.lines import Lines, latest_edit, words_of
from moderation.connectors.matrix.rooms import RoomState
from moderation.connectors.protocol import Failed, Feed, Json, Report, Room, Unavailable
from moderation.transcripts.formats.matrix_events import QUOTE

MOST_LINKS = 5
# Each answer uses up the rate limit that enforcement needs. A report is always answered.
MOST_HINTS = 5
_MEMORY_SECONDS = 600
_REMEMBERED = 10_000

HOW_TO_REPORT = (
    "This is a bot, and no person reads this chat. To report a message, choose Share on it, "
    "and send its link here, with anything that you want to add."
)
ENCRYPTED = (
    "This chat is encrypted, and the bot cannot read it, so nothing here has been reported. "
    "It is inviting you to another chat. Please send your report there."
)
NOT_FOUND = (
    "Nothing was reported. That link is not to a message in a room of yours that is watched."
)
NOT_REPORTABLE = "Nothing was reported. That message is your own, or the bot's."
TOO_MANY = f"Nothing was reported. Please send at most {MOST_LINKS} links at a time."
_NO_COMMENT = "Reported in Matrix, with no comment."


class Reports:
    def __init__(
        self,
        homeserver: Homeserver,
        chats: Chats,
        lines: Lines,
        feed: Feed,
        watched: Mapping[str, Room],
        *,
        dry_run: bool,
    ) -> None:
        self._homeserver, self._chats, self._feed = homeserver, chats, feed
        self._watched, self._dry_run = watched, dry_run
        self._lines = lines
        self._answered: LRUCache[str, bool] = LRUCache(_REMEMBERED)
        self._hints: TTLCache[str, int] = TTLCache(_REMEMBERED, _MEMORY_SECONDS)
        # Rooms of many that are not watched, whose members are too dear to list for each message.
        self._groups: TTLCache[str, bool] = TTLCache(_REMEMBERED, _MEMORY_SECONDS)

    async def invited(self, room: RoomState) -> None:
        """Accepts a private chat with someone who is, or was, in a watched room."""
        if self._dry_run or not room.is_direct_invitation:
            return
        if not any([await self._belongs(room.inviter, each) for each in list(self._watched)]):
            return
        with _unless_their_server_fails():
            await self._homeserver.join(room.id)
        with suppress(Rejected):
            company = await self._chats.company(room.id)
            if company == {room.inviter}:
                # Clients send the first message before the invitation is accepted.
                await self.received(room.id, await self._homeserver.latest(room.id))
            elif company is not None:
                await self._homeserver.leave(room.id)

    async def received(self, room: str, events: list[Json]) -> None:
        """The events of any room that is not watched."""
        theirs = [event for event in events if event["sender"] != self._homeserver.bot]
        if not theirs or room in self._groups:
            return
        if (company := await self._chats.company(room)) is None:
            return
        if len(company) > 1:
            self._groups[room] = True
            return
        for event in theirs:
            if "state_key" not in event and event["event_id"] not in self._answered:
                await self._answer(room, event, is_private=company <= {event["sender"]})
                self._answered[event["event_id"]] = True
        if not company and not self._dry_run:
            with suppress(Rejected):
                await self._homeserver.leave(room)

    async def _answer(self, room: str, event: Json, *, is_private: bool) -> None:
        sender, key = event["sender"], event["event_id"]
        # A notice is another bot's, and answering it could go on for ever.
        if not is_private or event["content"].get("msgtype") == "m.notice":
            return
        if event["type"] == "m.room.encrypted":
            if self._may_hint(sender):
                await self._reply(room, ENCRYPTED, key)
                with _unless_their_server_fails():
                    await self._reply(await self._chats.room_with(sender), HOW_TO_REPORT, key)
        elif event["type"] == "m.room.message" and event["content"]:
            event_ids, comment = links.split(QUOTE.sub("", words_of(event)))
            if not 0 < len(event_ids) <= MOST_LINKS:
                if self._may_hint(sender):
                    await self._reply(room, TOO_MANY if event_ids else HOW_TO_REPORT, key)
                return
            for event_id in event_ids:
                report_id = f"{key} {event_id}"
                try:
                    link = await self._file(report_id, sender, event_id, comment)
                    await self._reply(room, notices.report_received(link, None), report_id)
                except Failed as failure:
                    if self._may_hint(sender):
                        await self._reply(room, str(failure), report_id)

    async def _file(self, report_id: str, reporter: str, event_id: str, comment: str) -> str:
        room, event = await self._find(reporter, event_id)
        if event["sender"] in (reporter, self._homeserver.bot):
            raise Failed(NOT_REPORTABLE)
        line = None
        # A decision can remove the line, which must never be a piece of the room's state.
        if event["content"] and "state_key" not in event:
            line = await self._lines.message(room, latest_edit(event) or event)
        report = Report(report_id, reporter, event["sender"], comment or _NO_COMMENT, line)
        return await self._feed.reported(report)

    async def _find(self, reporter: str, event_id: str) -> tuple[Room, Json]:
        """A link may name its room by any alias, so each watched room is asked."""
        for room in list(self._watched.values()):
            event = await self._homeserver.event(room.id, event_id)
            if event and await self._belongs(reporter, room.id):
                return room, event
        raise Failed(NOT_FOUND)

    async def _belongs(self, user: str, room: str) -> bool:
        """Someone who was driven out of a room can still report what was said there."""
        with suppress(Rejected):
            return await self._homeserver.membership(room, user) in ("join", "leave", "ban")
        return False

    def _may_hint(self, user: str) -> bool:
        given = self._hints.get(user, 0)
        if self._dry_run or given >= MOST_HINTS:
            return False
        self._hints[user] = given + 1
        return True

    async def _reply(self, room: str, text: str, key: str) -> None:
        if not self._dry_run:
            with suppress(Rejected):  # The room is theirs, and may not let the bot write.
                await self._homeserver.send(room, text, f"reply {room} {key}", "m.notice")


@contextmanager
def _unless_their_server_fails() -> Iterator[None]:
    """Or one member's broken homeserver would stop the reading of every room."""
    try:
        yield
    except RateLimited:
        raise
    except (Rejected, Unavailable):
        pass
