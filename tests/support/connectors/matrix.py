"""A community on Synapse, with a bot for Upstander."""

from contextlib import asynccontextmanager

from moderation.connectors.matrix.platform import Matrix
from moderation.connectors.protocol import Setup
from tests.support.connectors.fakes import FakeStore, reading, until

ENCRYPTED = {"type": "m.room.encryption", "content": {"algorithm": "m.megolm.v1.aes-sha2"}}


class Harbour:
    """Olive owns its rooms. Mallory and Vera are members of each."""

    def __init__(self, synapse):
        self.synapse, self.store, self.rooms = synapse, FakeStore(), []
        self.bot, self.olive, self.mallory, self.vera = map(
            synapse.register, ("Bot", "Olive", "Mallory", "Vera")
        )
        self.values = {"homeserver": synapse.url, "access_token": self.bot.token}

    def room(self, name="Lobby", *, power=100, levels=None, **options):
        """Makes a room that is watched."""
        users = {self.bot.id: power}
        if options.get("room_version", "12") != "12":
            users[self.olive.id] = 100
        members = (self.bot, self.mallory, self.vera)
        options = {"preset": "public_chat"} | options
        if options["preset"] != "public_chat":
            options["invite"] = [each.id for each in members]
        room = self.olive.create(
            name=name, power_level_content_override={"users": users} | (levels or {}), **options
        )
        for member in members:
            member.do("join", room)
        self.rooms.append(room)
        return room

    @asynccontextmanager
    async def connected(self, *, dry_run=False, **values):
        platform = Matrix(Setup(self.values | values, frozenset(self.rooms), self.store, dry_run))
        try:
            await platform.open()
            yield platform
        finally:
            await platform.close()

    @asynccontextmanager
    async def watched(self, position=None, **options):
        """Yields the feed, once the connector is listening."""
        async with self.connected(**options) as platform, reading(platform, position) as feed:
            await until(lambda: feed.position)
            yield feed

    async def settle(self, feed):
        """Waits until the connector has dealt with all that has happened so far."""
        now = _order(self.olive.sync()["next_batch"])
        self.olive.send(self.rooms[0], {}, "test.marker")
        await until(lambda: _order(feed.position["since"]) > now)


def _order(token):
    """Synapse's tokens begin with a count of events."""
    return int(token.removeprefix("s").partition("_")[0])
