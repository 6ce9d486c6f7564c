import asyncio
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta

import pytest

from moderation.connectors.protocol import SignInRefused, Unavailable
from moderation.connectors.twitch import chat, eventsub, reports
from tests.support.connectors.fakes import FakeFeed, reading, until
from tests.support.servers.twitch import ASH, BAY, BOT, COVE, HARBOUR, MODERATOR

INSULT = "you are a worthless idiot"


@pytest.fixture
def listening(twitch, approved):
    """On leaving, all that was sent has been read. The line that shows this is taken out."""

    @asynccontextmanager
    async def listen(*rooms, **options):
        async with approved(*rooms, **options) as platform, reading(platform) as feed:
            await until(lambda: feed.heartbeats)
            yield feed
            twitch.say("the end", MODERATOR)
            await until(lambda: "the end" in feed.texts)
        feed.lines = [each for each in feed.lines if each.text != "the end"]

    return listen


async def ending(approved, kind, cause, *rooms):
    async with approved(*rooms) as platform, asyncio.timeout(60):
        task = asyncio.create_task(platform.read(feed := FakeFeed(), None))
        await until(lambda: feed.heartbeats or task.done())
        cause()
        with pytest.raises(kind) as raised:
            await task
    return str(raised.value)


async def test_lines_come_with_the_ids_that_the_irc_reader_gives(twitch, listening):
    async with listening() as feed:
        id = twitch.say(INSULT, reply={"parent_user_id": BAY, "parent_message_body": "hello"})
        twitch.say("\x01ACTION waves\x01")
        twitch.say("a year already", kind="notification", notice_type="resub")
        twitch.say("", kind="notification", notice_type="raid")
        twitch.say("not watched", channel=COVE)
    line = feed.lines[0]
    assert (line.id, line.room, line.speaker, line.speaker_name) == (id, "#harbour", ASH, "Ash")
    assert line.to == BAY
    assert abs(line.time - datetime.now(UTC)) < timedelta(minutes=5)
    assert feed.texts == [INSULT, "waves", "a year already"]


async def test_a_shared_chats_line_is_read_once_and_in_its_own_channel(twitch, listening):
    async with listening("#harbour", "#cove") as feed:
        id = twitch.say(INSULT, channel=COVE)
        for kind in ("message", "notification"):
            twitch.say(INSULT, kind=kind, source_broadcaster_user_id=COVE, source_message_id=id)
        own = twitch.say("ours", source_broadcaster_user_id=HARBOUR)
    assert [(each.id, each.room) for each in feed.lines] == [(id, "#cove"), (own, "#harbour")]


async def test_deletions_are_read_and_a_repeat_is_not(twitch, listening):
    async with listening() as feed:
        first, other, second = twitch.say("a", times=2), twitch.say("b", BAY), twitch.say("c")
        twitch.announce("message_delete", {"message_id": "earlier"}, times=2)
        twitch.announce("clear_user_messages", {"target_user_id": ASH})
        twitch.announce("clear", {})
    assert feed.texts == ["a", "b", "c"]
    assert feed.deletions == ["earlier", first, second, other]


async def test_a_bad_frame_costs_only_itself(twitch, listening):
    async with listening() as feed:
        for frame in ("", "[]", "null", '{"metadata": 1}', '{"metadata": {"message_type": "new"}}'):
            twitch.send(frame)
        twitch.announce("message", {})
        twitch.announce("clear_user_messages", {})
        twitch.say("broken", message=None)
        twitch.say("whole")
    assert (feed.texts, feed.deletions) == (["whole"], [])


async def test_joins_are_found_from_the_list_of_chatters(twitch, listening, monkeypatch):
    monkeypatch.setattr(chat, "ARRIVALS_SECONDS", 0.02)
    twitch.chatters[HARBOUR] = {MODERATOR}
    async with listening() as feed:
        twitch.say("here before the list shows it")
        await until(lambda: feed.texts and twitch.statuses("GET chat/chatters"))
        twitch.chatters[HARBOUR] = {MODERATOR, ASH, BAY}
        await until(lambda: len(feed.lines) > 1)
    assert [(each.kind, each.speaker) for each in feed.lines] == [("text", ASH), ("joined", BAY)]


async def test_nothing_is_lost_when_told_to_reconnect(twitch, listening):
    async with listening() as feed:
        [old], subscribed = twitch.sessions, twitch.statuses("POST eventsub/subscriptions")
        twitch.ask_to_reconnect()
        twitch.say("on the old socket")  # This blocks the connector's loop, so it comes first.
        await until(lambda: twitch.sessions.keys() - {old})
        twitch.say("on the new one")
        await until(lambda: old not in twitch.sessions)
    assert feed.texts == ["on the old socket", "on the new one"]
    assert twitch.statuses("POST eventsub/subscriptions") == subscribed


async def test_it_subscribes_again_after_a_drop_with_an_expired_token(
    twitch, listening, monkeypatch
):
    monkeypatch.setattr(eventsub, "STEADY_SECONDS", 0)
    async with listening() as feed:
        twitch.expire_tokens()
        twitch.empty_bucket("POST eventsub/subscriptions")
        twitch.drop()
        await until(twitch.is_heard)
        twitch.say("back")
    assert feed.texts == ["back"]


async def test_a_socket_that_drops_at_once_is_left_to_the_runner(twitch, approved, monkeypatch):
    monkeypatch.setattr(eventsub, "STEADY_SECONDS", 600)
    assert "closed" in await ending(approved, Unavailable, twitch.drop)


async def test_a_keepalive_is_a_sign_of_life(twitch, listening):
    async with listening() as feed:
        before = feed.heartbeats
        twitch.keep_alive()
        await until(lambda: feed.heartbeats > before)
    assert feed.lines == []


async def test_a_missed_keepalive_ends_the_socket(twitch, approved, monkeypatch):
    monkeypatch.setattr(eventsub, "GRACE_SECONDS", 0)
    monkeypatch.setattr(eventsub, "STEADY_SECONDS", 600)
    twitch.keepalive = 0.2
    assert "silent" in await ending(approved, Unavailable, lambda: None)
    await until(lambda: not twitch.sessions)


async def test_a_revocation_is_never_silent(twitch, approved):
    def withdraw():
        twitch.disconnect(BOT)
        twitch.revoke("authorization_revoked")

    assert "stopped" in await ending(approved, Unavailable, lambda: twitch.revoke("user_removed"))
    await until(lambda: not twitch.sessions)
    assert "and approve" in await ending(approved, SignInRefused, withdraw)


async def test_one_channel_that_refuses_the_bot_does_not_stop_the_others(twitch, listening):
    twitch.barred_from = {COVE}
    async with listening("#cove", "#harbour", "#gone") as feed:
        twitch.say("hello")
    assert feed.texts == ["hello"]


@pytest.mark.parametrize("room", ["#cove", "#gone"])
async def test_having_nothing_to_read_is_a_refusal(twitch, approved, room):
    twitch.barred_from = {COVE}
    assert "chosen channels" in await ending(approved, SignInRefused, lambda: None, room)


async def test_a_whisper_reports_the_message_that_it_quotes(twitch, listening):
    async with listening() as feed:
        id, _ = twitch.say(INSULT), twitch.say("a")
        twitch.fail("GET users", 503)
        twitch.whisper("thanks for the stream")
        twitch.whisper(f'!Report @Ash: "{INSULT}" was aimed at me', times=2)
        twitch.whisper("report ash always at it")
        await until(lambda: len(twitch.whispers) == 2)
    quoting, general = feed.reports
    assert (quoting.reporter, quoting.speaker, quoting.line.id) == (BAY, ASH, id)
    assert (general.text, general.line) == ("always at it", None)
    assert [feed.link in each for each in twitch.whispers_to(BAY)] == [True, True]
    assert feed.texts == [INSULT, "a"]


async def test_a_report_that_cannot_be_filed_is_answered_with_the_cause(twitch, listening):
    async with listening() as feed:
        feed.refusal = "You have sent too many."
        for words in ("report", "report nobody_here rude", "report @ash rude"):
            twitch.whisper(words)
        await until(lambda: len(twitch.whispers) == 3)
    how, unknown, refused = twitch.whispers_to(BAY)
    assert how.startswith("To report someone")
    assert unknown.startswith("Nobody on Twitch")
    assert refused.endswith("You have sent too many.")


async def test_a_word_is_not_taken_for_the_name_of_someone_who_has_not_spoken(twitch, listening):
    async with listening() as feed:
        twitch.whisper("report ash being thrown about in chat")
        [answer] = await until(lambda: twitch.whispers_to(BAY))
    assert (answer.startswith("Nothing was reported"), feed.reports) == (True, [])


async def test_an_event_that_cannot_be_read_is_logged_without_its_words(twitch, listening, caplog):
    async with listening() as feed:
        twitch.say("unreadable words", message=None)
        twitch.say("good evening")
        await until(lambda: feed.texts)
    assert "could not be read" in caplog.text
    assert (feed.texts, "unreadable words" in caplog.text) == (["good evening"], False)


async def test_reports_cannot_use_up_the_days_whispers(twitch, listening, monkeypatch):
    monkeypatch.setattr(reports, "MOST_ANSWERED", 1)
    async with listening() as feed:
        for reporter in (BAY, COVE, BAY):
            twitch.whisper("report @ash rude", reporter)
        await until(lambda: len(twitch.whispers) == 2)
    assert (len(feed.reports), twitch.whispers_to(COVE)) == (3, [])


async def test_a_dry_run_files_reports_and_answers_none(twitch, listening):
    async with listening(dry_run=True) as feed:
        for _ in range(2):
            twitch.whisper("report @ash rude")
        await until(lambda: len(feed.reports) == 2)
    assert twitch.whispers == []
