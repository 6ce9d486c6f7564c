import pytest

from tests.support.servers.discord import world

pytestmark = pytest.mark.anyio


async def test_a_bot_with_all_it_needs_lists_the_rooms_that_it_can_see(bot, discord, server):
    server.channel("help", world.FORUM)
    server.channel("stage", world.VOICE)
    server.channel("Text channels", world.CATEGORY)
    server.channel("staff", deny=["view"])
    server.role("Mods", 9, "ban")
    server.role("Another bot", 8, managed=True)
    checkup = await bot.check()
    assert (checkup.account, checkup.missing, discord.writes) == ("Upstander in Harbour", [], [])
    assert [room.name for room in checkup.rooms] == ["#lobby", "#help", "#stage"]
    assert checkup.rooms[0].id == server.lobby


@pytest.mark.parametrize(
    ("permission", "words"),
    [
        ("moderate", "Moderate Members"),
        ("ban", "Ban Members"),
        ("manage_messages", "Manage Messages permission in #lobby"),
        ("manage_channels", "Manage Channels"),
        ("manage_threads", "Manage Threads"),
    ],
)
async def test_a_missing_permission_is_named(bot, server, permission, words):
    server.revoke(permission)
    (missing,) = (await bot.check()).missing
    assert words in missing


@pytest.mark.parametrize(
    ("kind", "denied", "words"),
    [
        (world.TEXT, "history", "Read Message History permission in #games,"),
        (world.TEXT, "view", "cannot see 1 of the watched channels"),
        (world.VOICE, "connect", "Connect permission in #games,"),
    ],
)
async def test_a_channels_own_permissions_count(opened, server, kind, denied, words):
    async with opened(server.lobby, server.channel("games", kind, deny=[denied])) as platform:
        assert words in (await platform.check()).missing[0]


async def test_what_is_wrong_with_the_application_and_its_role_is_named(bot, discord, server):
    discord.flags, discord.interactions_url = 0, "https://bot.example/"
    server.allows_commands = False
    server.role("Regulars", 7)
    expected = ["Content Intent", "Members Intent", "Endpoint URL", "above Regulars", "commands"]
    for words, missing in zip(expected, (await bot.check()).missing, strict=True):
        assert words in missing
