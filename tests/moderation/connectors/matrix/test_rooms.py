import pytest

from tests.support.connectors.matrix import ENCRYPTED

pytestmark = pytest.mark.anyio


async def test_it_offers_named_rooms_and_joins_only_those_chosen(harbour):
    olive, bot, mallory = harbour.olive, harbour.bot, harbour.mallory
    harbour.room()
    harbour.rooms.append(bot.create(name="Its own"))
    chosen = olive.create(
        name="Chosen", invite=[bot.id], power_level_content_override={"users": {bot.id: 100}}
    )
    harbour.rooms.append(chosen)
    lure = mallory.create(name="Lobby", invite=[bot.id])
    olive.create(name="A space", invite=[bot.id], creation_content={"type": "m.space"})
    async with harbour.connected() as platform:
        await platform.tell(harbour.vera.id, "In private", "key")
        checkup = await platform.check()
    assert (checkup.account, checkup.missing) == (bot.id, [])
    names = ["Chosen", "Its own", "Lobby", f"Lobby (invited by {mallory.id})"]
    assert [room.name for room in checkup.rooms] == names
    assert (olive.membership(chosen, bot), mallory.membership(lure, bot)) == ("join", "invite")


async def test_it_names_each_missing_power_and_sees_it_granted(harbour):
    room = harbour.room(power=50, levels={"kick": 75})
    async with harbour.connected() as platform:
        assert (await platform.check()).missing == [
            "In “Lobby”, the bot needs “Change permissions” to mute. "
            "That takes power level 100, and it has 50.",
            "In “Lobby”, the bot needs “Remove users” to lift a ban. "
            "That takes power level 75, and it has 50.",
        ]
        harbour.olive.set_level(room, harbour.bot, 100)
        assert (await platform.check()).missing == []


async def test_a_room_that_cannot_be_read_never_looks_watched(harbour):
    olive = harbour.olive
    harbour.room("Secret", initial_state=[ENCRYPTED])
    olive.do("kick", left := harbour.room("Left"), harbour.bot)
    olive.call("POST", "rooms", harbour.room("Old"), "upgrade", body={"new_version": "12"})
    async with harbour.connected() as platform:
        checkup = await platform.check()
    assert set(checkup.missing) == {
        "“Secret” is encrypted, so nothing there is read. Matrix cannot turn encryption off.",
        f"The bot is not in “{left}”, so nothing there is read. Invite it.",
        "“Old” has been replaced by a new room. Invite the bot to that one, and watch it.",
    }
    assert "Secret (encrypted, so it cannot be read)" in [room.name for room in checkup.rooms]
