"""Private chats between the bot and one person."""

import asyncio
from collections import defaultdict

from moderation.connectors.matrix.homeserver import Homeserver, Rejected
from moderation.connectors.protocol import Failed, Store


class Chats:
    def __init__(self, homeserver: Homeserver, store: Store) -> None:
        self._homeserver, self._store = homeserver, store
        self._locks: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def tell(self, user: str, text: str, key: str) -> None:
        try:
            await self._homeserver.send(await self.room_with(user), text, key)
        except Rejected as refusal:
            raise Failed(
                "The homeserver would not open a private chat with this person. "
                "They may block invitations, or their own server may be down."
            ) from refusal

    async def room_with(self, user: str) -> str:
        """The bot's own room for them. Homeservers allow few new rooms, so it is used again."""
        async with self._locks[user]:
            known = await self._store.get(f"chat:{user}")
            if known and await self.company(known["room"]) == {user}:
                return str(known["room"])
            room = await self._homeserver.create_direct(user)
            await self._store.put(f"chat:{user}", {"room": room}, speaker=user)
            return room

    async def company(self, room: str) -> set[str] | None:
        """Who else is in the room or invited to it. None if the bot itself is not there."""
        try:
            members = await self._homeserver.members(room)
        except Rejected:
            return None
        present = {
            user
            for user, event in members.items()
            if event["content"].get("membership") in ("join", "invite")
        }
        return present - {self._homeserver.bot} if self._homeserver.bot in present else None
