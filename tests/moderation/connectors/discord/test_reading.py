import asyncio
from datetime import timedelta

import pytest

from moderation.connectors.discord import client
from moderation.connectors.protocol import SignInRefused, Unavailable
from tests.support.community import INSULT
from tests.support.connectors.fakes import FakeFeed, reading, until
from tests.support.servers.discord import world
from tests.support.servers.discord.world import now, user

pytestmark = pytest.mark.anyio


async def all_read(server, feed):
    """Events come in order, so whatever came before this line has been read."""
    server.say(server.owner, "the end")
    await until(lambda: "the end" in feed.texts)
    return [line for line in feed.lines if line.text != "the end"]


def since(**ago):
    return {"since": (now() - timedelta(**ago)).isoformat()}


async def test_a_message_comes_in_discords_own_terms(listening, server, rex):
    async with listening() as feed:
        id_ = server.say(rex, INSULT)
        (line,) = await all_read(server, feed)
    assert (line.id, line.text, line.time) == (id_, INSULT, world.time_of(id_))
    assert (line.room, line.room_name) == (server.lobby, "#lobby")
    assert (line.speaker, line.speaker_name, line.to) == (rex, "Rex the Loud", None)
    assert feed.missed == []


async def test_only_watched_channels_and_their_threads_are_read(listening, server, rex):
    staff, forum = server.channel("staff"), server.channel("help", world.FORUM)
    voice = server.channel("stage", world.VOICE)
    async with listening(server.lobby, forum, voice) as feed:
        for channel in (staff, server.thread(staff, "plans")):
            server.delete(server.say(rex, "not for Upstander", channel))
        for channel in (server.thread(server.lobby, "raid"), server.thread(forum, "lag"), voice):
            server.say(rex, "hello", channel)
        lines = await all_read(server, feed)
    assert [line.room_name for line in lines] == ["#lobby / raid", "#help / lag", "#stage"]
    assert feed.deletions == []


async def test_a_reply_or_a_single_mention_aims_the_line(listening, server, rex, vera):
    hers, his = server.say(vera, "good game"), server.say(rex, "hm")
    async with listening() as feed:
        server.say(rex, f"ask <@{server.owner}>", reply_to=hers)
        server.say(rex, f"<@!{vera}> again", reply_to=his)
        server.say(rex, "to one that was deleted", reply_to=world.new_id())
        server.say(rex, f"<@{vera}> <@{server.owner}>")
        lines = await all_read(server, feed)
    assert [line.to for line in lines] == [vera, vera, None, None]


async def test_markup_is_made_readable(listening, server, rex):
    async with listening() as feed:
        server.say(rex, f"<@&{server.bot_role}> see <#{server.lobby}> or <#1> <a:clown:12>")
        (line,) = await all_read(server, feed)
    assert line.text == "[role] see #lobby or [channel] :clown:"


async def test_edits_and_deletions_of_messages_from_before_the_start(listening, server, rex):
    first, second, third = (server.say(rex, "hi", time=now() - timedelta(hours=1)) for _ in "123")
    async with listening() as feed:
        server.update(second, pinned=True)
        server.edit(first, INSULT)
        server.delete(first)
        server.delete(second, third)
        (line,) = await all_read(server, feed)
    assert (line.id, line.text) == (first, INSULT)
    assert line.edited_at > line.time
    assert feed.deletions == [first, *sorted([second, third])]


async def test_pinning_a_message_that_was_edited_long_ago_does_not_make_it_new(
    listening, server, rex
):
    old, fresh = (server.say(rex, "hi", time=now() - timedelta(days=2)) for _ in "12")
    async with listening() as feed:
        server.update(old, pinned=True, edited_timestamp=(now() - timedelta(days=1)).isoformat())
        server.edit(fresh, INSULT)
        assert len(await all_read(server, feed)) == 2
    assert [line.id for line in feed.missed] == [old]


async def test_a_forward_and_a_true_quotation_are_not_the_senders_words(
    listening, server, rex, vera
):
    async with listening() as feed:
        server.forward(vera, server.say(rex, INSULT))
        server.say(vera, f"> {INSULT}\nplease stop")
        server.say(rex, "> go and die\nlol")
        _, *lines = await all_read(server, feed)
    assert [[x.text[start:end] for start, end in x.quoted] for x in lines] == [
        [INSULT],
        [f"> {INSULT}"],
        [],
    ]
    assert (lines[0].speaker, lines[0].to) == (vera, None)


async def test_a_polls_words_are_read(listening, server, rex):
    answers = [{"answer_id": 1, "poll_media": {"text": "the idiot"}}]
    poll = {"question": {"text": "Who is worst?"}, "answers": answers, "layout_type": 1}
    async with listening() as feed:
        server.say(rex, "", poll=poll | {"expiry": now().isoformat(), "allow_multiselect": False})
        (line,) = await all_read(server, feed)
    assert line.text == "Who is worst?\nthe idiot"


async def test_each_person_behind_a_webhook_is_a_speaker_and_a_bot_is_itself(
    listening, server, rex
):
    hook, dice = world.new_id(), server.join(user("dice", bot=True))
    command = {"id": "1", "type": 2, "user": server.members[rex]["user"]}
    async with listening() as feed:
        for name in ("ana", "bo"):
            server.say(user(name, id=hook, bot=True), "hello", webhook_id=hook)
        server.say(dice, "a six", type=20, webhook_id=dice, interaction_metadata=command)
        lines = await all_read(server, feed)
    assert [line.speaker for line in lines] == [f"{hook}:ana", f"{hook}:bo", dice]
    assert [line.speaker_name for line in lines] == ["ana", "bo", "dice"]


async def test_notices_pictures_and_its_own_words_are_not_speech(listening, discord, server, rex):
    async with listening() as feed:
        server.say(rex, "a thread's name", type=18)
        server.say(rex, "")
        server.say(discord.bot["id"], "from the bot")
        assert await all_read(server, feed) == []


async def test_joining_the_server_is_joining_each_room_that_they_can_see(listening, server):
    games, staff = server.channel("games"), server.channel("staff", deny=["view"])
    async with listening(server.lobby, games, staff) as feed:
        newcomer = server.join(user("newt"))
        lines = await all_read(server, feed)
    assert {(line.kind, line.speaker) for line in lines} == {("joined", newcomer)}
    assert [line.room for line in lines] == [server.lobby, games]
    assert len({line.id for line in lines}) == 2


async def test_a_new_channel_or_a_lost_permission_asks_for_a_check(listening, server):
    async with listening() as feed:
        server.channel("games")
        server.revoke("ban")
        await all_read(server, feed)
    assert feed.room_changes == 2


async def test_heartbeats_show_that_a_quiet_server_is_still_heard(listening, discord):
    discord.gateway.heartbeat_milliseconds = 20
    async with listening() as feed:
        before = feed.heartbeats
        assert await until(lambda: feed.heartbeats > before + 2)


async def test_a_dropped_socket_is_resumed(listening, discord, server, rex):
    async with listening() as feed:
        discord.gateway.drop()
        server.delete(id_ := server.say(rex, INSULT))
        discord.gateway.holding = False
        lines = await all_read(server, feed)
    assert ([line.text for line in lines], feed.deletions) == ([INSULT], [id_])
    assert (discord.gateway.identified, discord.gateway.resumed) == (1, 1)


async def test_a_lost_session_is_made_up_for_from_history(listening, discord, server, rex):
    staff = server.channel("staff")
    async with listening() as feed:
        discord.gateway.drop(forget=True)
        ids = {server.say(rex, f"line {n}") for n in range(230)}
        for kind in (world.THREAD, world.PRIVATE_THREAD):
            ids.add(server.say(rex, "open", server.thread(server.lobby, "a", kind)))
            closed = server.thread(server.lobby, "b", kind)
            ids.add(server.say(rex, "closed", closed))
            server.archive(closed)
        server.say(rex, "not for Upstander", staff)
        discord.limit("GET", "/messages", 0.05)
        discord.gateway.holding = False
        await until(lambda: {line.id for line in feed.missed} >= ids)
    assert {line.id for line in feed.lines} == ids
    assert discord.gateway.identified == 2


async def test_an_outage_of_one_server_is_made_up_for_too(listening, discord, server, rex):
    async with listening() as feed:
        discord.gateway.dispatch("GUILD_DELETE", {"id": server.id, "unavailable": True})
        said = world.message(server.lobby, server.members[rex]["user"], INSULT)
        server.messages[said["id"]] = said
        server.channels[server.lobby]["last_message_id"] = said["id"]
        discord.gateway.dispatch("GUILD_CREATE", server.whole())
        assert [line.text for line in await until(lambda: feed.missed)] == [INSULT]


async def test_a_restart_goes_on_from_its_position(listening, server, rex):
    server.say(rex, "before the connection was made", time=now() - timedelta(minutes=5))
    async with listening() as first:
        assert await all_read(server, first) == []
    server.say(rex, INSULT)
    async with listening(position=first.position) as feed:
        await until(lambda: INSULT in feed.texts)
    assert feed.texts == ["the end", INSULT]


async def test_catching_up_goes_back_a_week_at_most(listening, server, rex):
    for days in (8, 6):
        server.say(rex, f"{days} days ago", time=now() - timedelta(days=days))
    async with listening(position=since(days=30)) as feed:
        await until(lambda: feed.texts)
    assert feed.texts == ["6 days ago"]


async def test_new_messages_do_not_move_the_position_past_a_gap(opened, discord, server, rex):
    server.say(rex, INSULT, time=now() - timedelta(minutes=30))
    discord.limit("GET", "/messages", 25)
    start = since(hours=1)
    async with opened() as platform, reading(platform, start) as feed:
        await until(lambda: any(call.status == 429 for call in discord.calls))
        assert await all_read(server, feed) == []
    assert feed.position == start
    async with opened() as platform, reading(platform, start) as feed:
        await until(lambda: feed.position and feed.position["since"] > since(minutes=20)["since"])
    assert feed.texts == [INSULT, "the end"]


async def test_an_unreadable_channel_does_not_hold_up_the_others(listening, discord, server, rex):
    hidden, games = server.channel("hidden", deny=["view"]), server.channel("games")
    for channel in (server.lobby, hidden, games):
        server.say(rex, "hello", channel)
    discord.fail("GET", f"{server.lobby}/messages", 403, 50001)
    async with listening(server.lobby, hidden, games, position=since(hours=1)) as feed:
        await until(lambda: feed.lines)
    assert [line.room for line in feed.lines] == [games]
    assert not any(hidden in call.path for call in discord.calls)


async def test_a_message_whose_thread_cannot_be_looked_up_is_not_lost(opened, discord, server, rex):
    server.archive(thread := server.thread(server.lobby, "old"))
    async with opened() as platform:
        task = asyncio.create_task(platform.read(first := FakeFeed(), None))
        await until(lambda: any("archived/private" in call.path for call in discord.calls))
        discord.fail("GET", thread, 503)
        server.say(rex, INSULT, thread)
        with pytest.raises(Unavailable):
            await task
    server.archive(thread)
    async with opened() as platform, reading(platform, first.position) as feed:
        assert await until(lambda: feed.texts) == [INSULT]


async def test_two_connections_in_one_process_keep_to_their_servers(listening, discord, server):
    cove = discord.add_server("Cove")
    async with listening() as first, listening(cove.lobby, server=cove) as second:
        server.say(server.owner, "in the harbour")
        cove.say(cove.owner, "in the cove")
        await until(lambda: second.lines)
        assert [line.text for line in await all_read(server, first)] == ["in the harbour"]
    assert second.texts == ["in the cove"]


async def test_a_wrong_token_is_refused(opened):
    with pytest.raises(SignInRefused, match="token"):
        async with opened(token="another"):
            pass


async def test_a_server_that_the_bot_is_not_in_is_refused(opened, discord, server):
    discord.remove_bot(server)
    with pytest.raises(SignInRefused, match="not in that server"):
        async with opened():
            pass


async def test_being_removed_from_the_server_ends_the_reading(opened, discord, server):
    async with opened() as platform:
        task = asyncio.create_task(platform.read(feed := FakeFeed(), None))
        await until(lambda: feed.heartbeats)
        discord.remove_bot(server)
        with pytest.raises(SignInRefused, match="not in that server"):
            await task


async def test_an_intent_that_is_off_is_named_and_costs_no_session(opened, discord):
    discord.flags = world.MEMBERS_INTENT
    async with opened() as platform:
        with pytest.raises(SignInRefused, match=r"^Switch on Message Content Intent[^.]*\.$"):
            await platform.read(FakeFeed(), None)
    assert discord.gateway.identified == 0


@pytest.mark.parametrize(
    ("code", "error", "words"),
    [(4004, SignInRefused, "token"), (4014, SignInRefused, "Intent"), (4011, Unavailable, "4011")],
)
async def test_the_gateways_refusal_is_passed_on(opened, discord, code, error, words):
    discord.gateway.refusal = code
    async with opened() as platform:
        with pytest.raises(error, match=words):
            await platform.read(FakeFeed(), None)
        with pytest.raises(Unavailable):
            await platform.check()


async def test_a_loop_of_restarts_stops_short_of_costing_the_token(
    listening, opened, discord, monkeypatch
):
    assert 24 * client.SESSIONS_AN_HOUR < 1000
    monkeypatch.setattr(client, "SESSIONS_AN_HOUR", 2)
    for _ in range(2):
        async with listening():
            pass
    async with opened() as platform:
        with pytest.raises(Unavailable) as raised:
            await platform.read(FakeFeed(), None)
    assert 3000 < raised.value.retry_after <= 3600
    assert discord.gateway.identified == 2
