import pytest

from moderation.connectors.matrix import homeserver
from moderation.connectors.protocol import Failed, Unavailable

pytestmark = pytest.mark.anyio


async def test_a_message_goes_once_with_its_edits_and_nobody_elses(harbour, monkeypatch):
    monkeypatch.setattr(homeserver, "PAGE", 2)
    olive, mallory, room = harbour.olive, harbour.mallory, harbour.room()
    said, gone = mallory.say(room, "hello"), mallory.say(room, "gone already")
    edits = [mallory.edit(room, said, f"idiot {number}") for number in range(3)]
    forged = harbour.vera.edit(room, said, "not Mallory's")
    mallory.redact(room, gone)
    async with harbour.connected() as platform:
        assert await platform.delete(room, [said, gone], "first")
        assert await platform.delete(room, [said, gone], "second")
        assert not await platform.delete("!elsewhere:harbour.test", [said], "third")
    assert all(olive.is_redacted(room, each) for each in (said, *edits))
    assert not olive.is_redacted(room, forged)
    assert len(olive.events(room, "m.room.redaction")) == 5
    assert harbour.store.records == {}


async def test_edits_are_still_removed_after_an_interruption(harbour, monkeypatch):
    mallory, room, redact = harbour.mallory, harbour.room(), homeserver.Homeserver.redact
    said = mallory.say(room, "hello")
    edit = mallory.edit(room, said, "idiot")

    async def interrupted(*args):
        await redact(*args)
        monkeypatch.undo()
        raise Unavailable("The reply was lost.")

    monkeypatch.setattr(homeserver.Homeserver, "redact", interrupted)
    async with harbour.connected() as platform:
        with pytest.raises(Unavailable):
            await platform.delete(room, [said], "key")
    assert (mallory.is_redacted(room, said), mallory.is_redacted(room, edit)) == (True, False)
    async with harbour.connected() as restarted:
        await restarted.delete(room, [said], "key")
    assert mallory.is_redacted(room, edit)


async def test_it_says_which_power_is_missing(harbour):
    room = harbour.room(power=0)
    said = harbour.mallory.say(room, "idiot")
    async with harbour.connected() as platform:
        with pytest.raises(Failed, match="the power to remove others' messages"):
            await platform.delete(room, [said], "key")
