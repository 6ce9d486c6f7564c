"""What is said in private: statements to a person, and their reports to the bot."""

from urllib.parse import quote

import pytest

from moderation.connectors.matrix import links, reports
from tests.support.connectors.matrix import ENCRYPTED

pytestmark = pytest.mark.anyio

INSULT = "you are a worthless idiot"


def link(room, event_id):
    return f"https://matrix.to/#/{quote(room)}/{quote(event_id)}?via=harbour.test"


def chat(harbour, member, **options):
    preset = "trusted_private_chat"
    return member.create(is_direct=True, preset=preset, invite=[harbour.bot.id], **options)


async def test_a_person_is_told_once_in_a_room_that_is_used_again(harbour):
    mallory, bot = harbour.mallory, harbour.bot
    async with harbour.connected() as platform:
        await platform.tell(mallory.id, "First", "one")
    async with harbour.connected() as restarted:
        await restarted.tell(mallory.id, "First", "one")
        await restarted.tell(mallory.id, "Second", "two")
    [(room, texts)] = mallory.inbox(bot).items()
    assert texts == ["First", "Second"]
    assert set(harbour.store.speakers.values()) == {mallory.id}
    assert not mallory.attempt(
        "POST", "rooms", room, "invite", body={"user_id": harbour.vera.id}
    ).ok


@pytest.mark.parametrize("is_shared", [False, True])
async def test_a_room_that_is_no_longer_theirs_alone_is_replaced(harbour, is_shared):
    mallory, bot = harbour.mallory, harbour.bot
    async with harbour.connected() as platform:
        await platform.tell(mallory.id, "First", "one")
        [old] = mallory.inbox(bot)
        bot.do("invite", old, harbour.vera) if is_shared else mallory.do("leave", old)
        await platform.tell(mallory.id, "Second", "two")
    assert [texts for room, texts in mallory.inbox(bot).items() if room != old] == [["Second"]]


async def test_a_link_sent_in_private_is_a_report(harbour):
    mallory, vera, bot, _, room = (
        *(harbour.mallory, harbour.vera, harbour.bot),
        *(harbour.room(), harbour.room("Second")),
    )
    said = mallory.say(room, "hello")
    mallory.edit(room, said, INSULT)
    vera.do("leave", room)
    async with harbour.watched() as feed:
        start = feed.position
        private = chat(harbour, vera)
        vera.say(private, f"{link(room, said)} This is the third time.")
        await harbour.settle(feed)
        await harbour.settle(feed)
    [report] = feed.reports
    assert (report.reporter, report.speaker) == (vera.id, mallory.id)
    assert (report.text, report.line.id, report.line.text) == (
        "This is the third time.",
        said,
        INSULT,
    )
    assert (report.line.room, feed.lines) == (room, [])
    async with harbour.watched(start) as replayed:
        await harbour.settle(replayed)
    assert [each.id for each in replayed.reports] == [report.id]
    [answer] = vera.read(private, bot)
    assert answer.endswith(feed.link)


async def test_what_cannot_be_reported_is_answered_a_few_times(harbour):
    olive, vera, bot, room = harbour.olive, harbour.vera, harbour.bot, harbour.room()
    staff = olive.create(name="Staff", invite=[bot.id])
    harbour.rooms.append(staff)
    private = chat(harbour, vera)
    async with harbour.watched() as feed:
        feed.refusal = "Several reports have come from you."
        vera.say(private, "from another bot", msgtype="m.notice")
        vera.say(private, link(staff, olive.say(staff, "for staff alone")))
        vera.say(private, link(room, vera.say(room, "my own")))
        vera.say(private, link(room, olive.say(room, "hello")))
        vera.say(private, " ".join(link(room, f"${number}") for number in range(6)))
        for _ in range(3):
            vera.say(private, "is anyone there?")
        await harbour.settle(feed)
    assert feed.reports == []
    assert vera.read(private, bot) == [
        *(reports.NOT_FOUND, reports.NOT_REPORTABLE, feed.refusal),
        *(reports.TOO_MANY, reports.HOW_TO_REPORT),
    ]


async def test_an_encrypted_chat_is_sent_on_to_one_that_the_bot_can_read(harbour):
    vera, bot, room = harbour.vera, harbour.bot, harbour.room()
    said = harbour.mallory.say(room, INSULT)
    encrypted = chat(harbour, vera, initial_state=[ENCRYPTED])
    vera.send(encrypted, {"ciphertext": "AwgAEn"}, "m.room.encrypted")
    async with harbour.watched() as feed:
        await harbour.settle(feed)
        inbox = vera.inbox(bot)
        assert inbox.pop(encrypted) == [reports.ENCRYPTED]
        [(readable, texts)] = inbox.items()
        assert texts == [reports.HOW_TO_REPORT]
        vera.say(readable, link(room, said))
        await harbour.settle(feed)
    assert [report.line.id for report in feed.reports] == [said]


async def test_strangers_and_groups_get_no_private_link(harbour):
    vera, bot, room = harbour.vera, harbour.bot, harbour.room()
    said, stranger = harbour.mallory.say(room, INSULT), harbour.synapse.register("Sam")
    theirs, group = chat(harbour, stranger), chat(harbour, vera)
    vera.do("invite", group, harbour.mallory)
    stranger.say(theirs, link(room, said))
    vera.say(group, link(room, said))
    async with harbour.watched() as feed:
        await harbour.settle(feed)
    assert feed.reports == []
    assert (stranger.membership(theirs, bot), vera.membership(group, bot)) == ("invite", "leave")


async def test_a_rooms_state_is_never_offered_for_removal(harbour):
    vera, room = harbour.vera, harbour.room()
    [name] = vera.events(room, "m.room.name")
    vera.say(chat(harbour, vera), link(room, name["event_id"]))
    async with harbour.watched() as feed:
        await harbour.settle(feed)
    assert [(each.speaker, each.line) for each in feed.reports] == [(harbour.olive.id, None)]


async def test_a_dry_run_accepts_no_chat_and_writes_in_none(harbour):
    vera, bot, room = harbour.vera, harbour.bot, harbour.room()
    said, old = harbour.mallory.say(room, INSULT), chat(harbour, vera)
    bot.do("join", old)
    async with harbour.watched(dry_run=True) as feed:
        new = chat(harbour, vera)
        vera.say(old, link(room, said))
        vera.send(old, {"ciphertext": "AwgAEn"}, "m.room.encrypted")
        await harbour.settle(feed)
    assert len(feed.reports) == 1
    assert (vera.inbox(bot), vera.membership(new, bot)) == ({}, "invite")


@pytest.mark.parametrize(
    ("text", "event_id", "rest"),
    [
        ("https://matrix.to/#/!r:a.test/$e-_1?via=a.test look", "$e-_1", "look"),
        ("https://matrix.to/#/%23lobby%3Aa.test/%24a%2Fb%2Bc", "$a/b+c", ""),
        ("this (https://chat.test/#/room/!r/$e)", "$e", "this ()"),
        ("https://matrix.to/#/!r:a.test/$12ab:a.test.", "$12ab:a.test", ""),
        ("matrix:roomid/r:a.test/e/abc?via=a.test", "$abc", ""),
        ("https://matrix.to/#/@mallory:a.test", None, "https://matrix.to/#/@mallory:a.test"),
    ],
)
def test_links_as_clients_write_them(text, event_id, rest):
    assert links.split(text) == ([event_id] if event_id else [], rest)
