from datetime import timedelta

import pytest

from moderation.connectors.protocol import Failed
from tests.support.servers.discord.world import new_id, now

pytestmark = pytest.mark.anyio


async def test_old_repeated_and_missing_messages_do_not_spoil_a_bulk_delete(
    bot, discord, server, rex
):
    old = [server.say(rex, "old", time=now() - timedelta(days=15)) for _ in range(2)]
    new, kept = [server.say(rex, "new") for _ in range(201)], server.say(rex, "kept")
    discord.limit("POST", "/bulk-delete", 0.05)
    ids = [*old, *new, new[0], new_id(now() - timedelta(days=20)), "from-a-file"]
    assert await bot.delete(server.lobby, ids, "key")
    assert list(server.messages) == [kept]
    assert [each.status for each in discord.writes] == [429, 204, 204, 204, 404, 204, 204]
    assert await bot.delete(server.lobby, ids, "key")


async def test_a_message_in_a_closed_thread_or_an_unwatched_channel(bot, server, rex):
    server.archive(thread := server.thread(server.lobby, "old"))
    for room in (thread, server.channel("reported from")):
        assert await bot.delete(room, [server.say(rex, "rude", room)], "key")
    assert server.messages == {}


async def test_the_messages_of_a_deleted_thread_are_gone_already(bot):
    assert await bot.delete(new_id(), [new_id()], "key")


async def test_another_connections_room_is_left_to_it(bot, discord):
    cove = discord.add_server("Cove")
    for room in (cove.lobby, cove.channel("hidden", deny=["view"]), "#harbour", "12345"):
        assert not await bot.delete(room, [cove.say(cove.owner, "rude")], "key")
    assert discord.writes == []


@pytest.mark.parametrize(
    ("permission", "name"), [("manage_messages", "Manage Messages"), ("view", "View Channel")]
)
async def test_a_refused_permission_is_named(opened, server, rex, permission, name):
    room = server.channel("games", deny=[permission])
    async with opened(room) as platform:
        with pytest.raises(Failed, match=name):
            await platform.delete(room, [server.say(rex, "rude", room)], "key")
