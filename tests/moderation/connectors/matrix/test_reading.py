import pytest

from moderation.connectors.matrix import homeserver, reader
from moderation.transcripts.formats.records import MAX_TEXT
from tests.support.connectors.fakes import until
from tests.support.connectors.matrix import ENCRYPTED
from tests.support.servers.synapse import text

pytestmark = pytest.mark.anyio

INSULT = "you are a worthless idiot"


def reply_to(event_id):
    return {"m.in_reply_to": {"event_id": event_id}}


def own_words(line):
    kept = [x for at, x in enumerate(line.text) if not any(a <= at < b for a, b in line.quoted)]
    return "".join(kept).strip()


async def test_it_reads_messages_joins_and_deletions_from_now_on(harbour):
    mallory, room, other = harbour.mallory, harbour.room(), harbour.room("Other")
    harbour.rooms.remove(other)
    mallory.say(room, "said before the connection was made")
    newcomer = harbour.synapse.register("Nina")
    async with harbour.watched() as feed:
        said = mallory.say(room, INSULT)
        mallory.say(other, "in a room that is not watched")
        harbour.bot.say(room, "the bot's own")
        newcomer.do("join", room)
        newcomer.call("PUT", "profile", newcomer.id, "displayname", body={"displayname": "Nine"})
        await harbour.settle(feed)
        mallory.redact(room, said)
        await harbour.settle(feed)
    message, arrival = feed.lines
    assert (message.id, message.room, message.room_name) == (said, room, "Lobby")
    assert (message.speaker, message.speaker_name, message.text) == (mallory.id, "Mallory", INSULT)
    assert (arrival.kind, arrival.speaker, arrival.speaker_name) == ("joined", newcomer.id, "Nina")
    assert (feed.deletions, feed.missed) == ([said], [])


async def test_an_edit_counts_only_from_the_writer_of_the_original(harbour):
    mallory, vera, room = harbour.mallory, harbour.vera, harbour.room()
    hello = vera.say(room, "hello")
    async with harbour.watched() as feed:
        forged = mallory.edit(room, hello, INSULT)
        edit = vera.edit(room, hello, "hello all")
        of_an_edit = vera.edit(room, edit, "hello again")
        await harbour.settle(feed)
    assert [(x.id, x.speaker, x.text, bool(x.edited_at)) for x in feed.lines] == [
        (forged, mallory.id, INSULT, False),
        (hello, vera.id, "hello all", True),
        (of_an_edit, vera.id, "hello again", False),
    ]
    assert feed.lines[1].time < feed.lines[1].edited_at


async def test_a_quotation_is_charged_to_whoever_wrote_it(harbour):
    mallory, vera, room = harbour.mallory, harbour.vera, harbour.room()
    gone = mallory.say(room, "nobody wants you here")
    mallory.redact(room, gone)
    reworded = mallory.say(room, "go away, loser")
    mallory.edit(room, reworded, "hello")
    async with harbour.watched() as feed:
        insult, hello = mallory.say(room, INSULT), vera.say(room, "good morning")
        html = f"<mx-reply><blockquote>In reply to {INSULT}</blockquote></mx-reply>stop it"
        quoting = f"> <{mallory.id}> {{}}\n\nstop it".format
        vera.say(room, quoting(INSULT), reply_to(insult), formatted_body=html)
        vera.say(room, quoting("nobody wants you here"), reply_to(gone))
        vera.say(room, quoting("go away, loser"), reply_to(reworded))
        vera.say(room, f"> {INSULT}\n\nstop it")
        mallory.say(room, f"> <{vera.id}> kill yourself\n\nlol", reply_to(hello))
        await harbour.settle(feed)
    *protests, invented = feed.lines[2:]
    assert [own_words(line) for line in protests] == ["stop it"] * 4
    assert [line.to for line in protests] == [mallory.id] * 3 + [None]
    assert "kill yourself" in own_words(invented)


async def test_a_thread_belongs_to_its_room_and_answers_only_whom_it_names(harbour):
    mallory, vera, room = harbour.mallory, harbour.vera, harbour.room()
    root = vera.say(room, "a topic")
    thread = {"rel_type": "m.thread", "event_id": root} | reply_to(root)
    async with harbour.watched() as feed:
        mallory.say(room, "to all", thread | {"is_falling_back": True})
        answer = mallory.say(room, "to Vera", thread)
        mallory.edit(room, answer, INSULT)
        await harbour.settle(feed)
    assert [(line.room, line.text, line.to) for line in feed.lines] == [
        (room, "to all", None),
        (room, "to Vera", vera.id),
        (room, INSULT, vera.id),
    ]


async def test_words_are_read_wherever_a_client_shows_them(harbour):
    mallory, room = harbour.mallory, harbour.room()
    pill = f'<a href="https://matrix.to/#/{harbour.vera.id}">Vera V</a>'
    async with harbour.watched() as feed:
        hello = mallory.say(room, "hello", formatted_body=f"<p>{INSULT}</p>")
        mallory.say(room, "Vera: un**believ**able", formatted_body=f"{pill}: un<b>believ</b>able")
        mallory.send(room, {"msgtype": "m.image", "body": "a caption", "filename": "a.png"})
        mallory.send(room, {"msgtype": "m.image", "body": "a.png"})
        mallory.send(room, {"msgtype": "made.up", "body": "a new kind"})
        for key in ("👍", "loser"):
            relation = {"rel_type": "m.annotation", "event_id": hello, "key": key}
            mallory.send(room, {"m.relates_to": relation}, "m.reaction")
        await harbour.settle(feed)
    assert feed.texts == [
        *(f"hello\n{INSULT}", "Vera: un**believ**able", "a caption", "a new kind", "loser")
    ]


async def test_a_plain_text_cannot_cover_for_what_is_shown(harbour):
    mallory, vera, room = harbour.mallory, harbour.vera, harbour.room()
    vera.redact(room, gone := vera.say(room, "hello"))
    async with harbour.watched() as feed:
        mallory.say(room, "la " * 10_000, formatted_body=INSULT)
        mallory.say(room, f"> <{vera.id}> {INSULT}\n\nhm", reply_to(gone), formatted_body=INSULT)
        mallory.say(room, INSULT, **{"m.mentions": {"user_ids": ["@" + "x" * 300 + ":a.test"]}})
        await harbour.settle(feed)
    assert [own_words(line)[:MAX_TEXT].endswith(INSULT) for line in feed.lines] == [True] * 3
    assert feed.lines[-1].to is None


async def test_malformed_events_stop_nothing_and_reach_no_log(harbour, caplog):
    mallory, room = harbour.mallory, harbour.room()
    async with harbour.watched() as feed:
        for odd in (
            {"m.relates_to": "x", "m.new_content": 1, "m.mentions": [], "formatted_body": 2},
            {"m.relates_to": {"m.in_reply_to": {"event_id": "../../sync"}}},
            {"m.relates_to": {"m.in_reply_to": {"event_id": "$" + "x" * 9000}}},
            {"m.relates_to": {"rel_type": "m.replace", "event_id": []}, "m.new_content": text("")},
            {"formatted_body": "<![<a href>"},
        ):
            body = text(INSULT) | odd
            # Synapse refuses some from its own users, which other homeservers may still send.
            mallory.attempt("POST", "rooms", room, "send", "m.room.message", body=body)
            mallory.attempt("POST", "rooms", room, "send", "made.up", body=body)
        mallory.say(room, "the last")
        await harbour.settle(feed)
    assert feed.texts.count(INSULT) >= 5
    assert feed.texts[-1] == "the last"
    assert INSULT not in caplog.text


async def test_it_catches_up_in_order_across_a_gap(harbour, monkeypatch):
    monkeypatch.setattr(homeserver, "PAGE", 3)
    monkeypatch.setitem(reader._FILTER["room"], "timeline", {"limit": 3})
    mallory, room = harbour.mallory, harbour.room()
    async with harbour.watched() as feed:
        earlier = mallory.say(room, "read the first time")
        await harbour.settle(feed)
    mallory.redact(room, earlier)
    said = [mallory.say(room, f"line {number}") for number in range(11)]
    async with harbour.watched(feed.position) as resumed:
        await harbour.settle(resumed)
        live = mallory.say(room, "live")
        await harbour.settle(resumed)
    assert [line.id for line in resumed.missed] == said
    assert [line.id for line in resumed.lines] == [*said, live]
    assert {line.speaker_name for line in resumed.lines} == {"Mallory"}
    assert resumed.deletions == [earlier]


async def test_it_joins_a_chosen_room_and_leaves_its_history_alone(harbour):
    olive = harbour.olive
    harbour.room()
    async with harbour.watched() as feed:
        position = feed.position
    room = olive.create(name="New", preset="public_chat")
    olive.say(room, "history")
    harbour.rooms.append(room)
    async with harbour.watched(position) as feed:
        olive.do("invite", room, harbour.bot)
        await until(lambda: feed.room_changes)
        olive.say(room, "news")
        await harbour.settle(feed)
    assert [(line.room_name, line.text) for line in feed.lines] == [("New", "news")]


async def test_a_room_that_can_no_longer_be_read_is_checked_at_once(harbour):
    olive, _, encrypted, left = harbour.olive, harbour.room(), harbour.room(), harbour.room()
    async with harbour.watched() as feed:
        olive.set_state(encrypted, ENCRYPTED["type"], ENCRYPTED["content"])
        olive.send(encrypted, {"ciphertext": "AwgAEn"}, "m.room.encrypted")
        await harbour.settle(feed)
        assert (feed.room_changes, feed.lines) == (1, [])
        olive.do("kick", left, harbour.bot)
        await harbour.settle(feed)
        assert feed.room_changes == 2


async def test_another_accounts_position_is_not_used(harbour):
    room = harbour.room()
    async with harbour.watched({"bot": "@old:elsewhere.test", "since": "nonsense"}) as feed:
        harbour.vera.say(room, "hello")
        await harbour.settle(feed)
    assert feed.texts == ["hello"]
