from datetime import timedelta
from itertools import count

import pytest

from moderation.connectors.discord import slow_mode
from moderation.connectors.protocol import Failed, Measure, SignInRefused, Unavailable
from tests.support.connectors.fakes import reading, until
from tests.support.servers.discord.world import now, user

pytestmark = pytest.mark.anyio
_keys = count()


@pytest.fixture(params=["listening", "signed in"])
async def platform(request, opened):
    """With the gateway, it knows the server. Without, it has to ask."""
    async with opened() as platform:
        if request.param == "signed in":
            yield platform
        else:
            async with reading(platform) as feed:
                await until(lambda: feed.heartbeats)
                yield platform


def measure(kind, subject, reason="Insults are against the rules.", **length):
    end = now().replace(microsecond=0) + timedelta(**length) if length else None
    return Measure(kind, subject, end, reason, f"sanction-{next(_keys)}")


async def enforce(platform, measure, held=None):
    plan = await platform.plan(measure, held)
    await platform.apply(measure, plan)
    return plan


def changes(discord):
    return [(each.method, each.status) for each in discord.writes if "commands" not in each.path]


async def test_a_mute_is_set_once_and_lifted_once_across_restarts(opened, discord, server, rex):
    mute = measure("mute", rex, minutes=10)
    async with opened() as platform:
        plan = await platform.plan(mute, None)
        assert (discord.writes, plan.renew_at) == ([], None)
        await platform.apply(mute, plan)
    async with opened() as platform:
        await platform.apply(mute, plan)
        assert server.timeouts[rex] == mute.until
        assert [await platform.lift(mute, plan) for _ in "12"] == [True, True]
    assert not server.is_timed_out(rex)
    assert changes(discord) == [("PATCH", 200)] * 2
    assert discord.writes[0].reason == mute.reason


async def test_a_mute_that_is_too_long_for_discord_is_renewed(bot, server, rex):
    mute = measure("mute", rex, days=365)
    first = await enforce(bot, mute)
    assert now() + timedelta(days=14) < first.renew_at < server.timeouts[rex]
    assert await bot.lift(mute, await enforce(bot, mute, first))
    assert not server.is_timed_out(rex)


async def test_our_own_mute_can_be_shortened(bot, server, rex):
    held = await enforce(bot, measure("mute", rex, days=2))
    await enforce(bot, shorter := measure("mute", rex, hours=1), held)
    assert server.timeouts[rex] == shorter.until


async def test_a_longer_timeout_from_before_is_left_alone(bot, discord, server, rex):
    server.timeouts[rex] = now() + timedelta(days=7)
    plan = await enforce(bot, mute := measure("mute", rex, hours=1))
    assert "someone else" in plan.summary
    assert not await bot.lift(mute, plan)
    assert discord.writes == []


async def test_a_shorter_timeout_from_before_is_put_back(bot, server, rex):
    server.timeouts[rex] = theirs = now() + timedelta(hours=1)
    held = await enforce(bot, measure("mute", rex, days=1))
    plan = await enforce(bot, mute := measure("mute", rex, days=2), held)
    assert server.timeouts[rex] == mute.until
    assert await bot.lift(mute, plan)
    assert not await bot.lift(mute, plan)
    assert server.timeouts[rex] == theirs


async def test_a_timeout_that_was_set_since_is_left_alone(bot, server, rex):
    plan = await enforce(bot, mute := measure("mute", rex, days=1))
    server.timeouts[rex] = longer = now() + timedelta(days=7)
    await bot.apply(mute, plan)
    assert not await bot.lift(mute, plan)
    assert server.timeouts[rex] == longer
    server.timeouts[rex] = shorter = now() + timedelta(hours=1)
    with pytest.raises(Failed, match="shorter timeout"):
        await bot.apply(mute, plan)
    assert not await bot.lift(mute, plan)
    assert server.timeouts[rex] == shorter


async def test_someone_who_has_left_can_be_banned_but_not_muted(platform, server, rex):
    server.leave(rex)
    with pytest.raises(Failed, match="left the server"):
        await platform.plan(measure("mute", rex, hours=1), None)
    await enforce(platform, measure("ban", rex))
    assert rex in server.bans


async def test_a_mute_is_not_called_lifted_while_they_are_away(bot, server, rex):
    plan = await enforce(bot, mute := measure("mute", rex, days=1))
    account = server.leave(rex)
    with pytest.raises(Failed, match="if they return"):
        await bot.lift(mute, plan)
    server.join(account)
    assert await bot.lift(mute, plan)
    assert not server.is_timed_out(rex)


@pytest.mark.parametrize("length", [{}, {"days": 7}])
async def test_a_ban_is_set_once_and_deletes_nothing(platform, discord, server, rex, length):
    said = server.say(rex, "an innocent line")
    ban = measure("suspend" if length else "ban", rex, "Оскорбления запрещены.\n" * 50, **length)
    plan = await enforce(platform, ban)
    await platform.apply(ban, plan)
    assert "Оскорбления" in server.bans[rex]
    assert said in server.messages
    assert [await platform.lift(ban, plan) for _ in "12"] == [True, True]
    assert (server.bans, changes(discord)) == ({}, [("PUT", 204), ("DELETE", 204)])


@pytest.mark.parametrize("reason", [None, "spam"])
@pytest.mark.parametrize("when", ["before", "meanwhile", "since"])
async def test_someone_elses_ban_is_never_lifted(bot, server, rex, when, reason):
    if when == "before":
        server.ban(rex, reason)
    plan = await bot.plan(ban := measure("suspend", rex, days=1), None)
    if when == "meanwhile":
        server.ban(rex, reason)
    await bot.apply(ban, plan)
    if when == "since":
        server.bans[rex] = reason
    assert not await bot.lift(ban, plan)
    assert server.bans == {rex: reason}


async def test_a_suspension_that_becomes_a_ban_is_still_ours(bot, server, rex):
    held = await enforce(bot, measure("suspend", rex, days=1))
    assert await bot.lift(ban := measure("ban", rex), await enforce(bot, ban, held))
    assert server.bans == {}


async def test_a_mute_does_not_outlive_the_ban_that_replaced_it(bot, server, rex):
    held = await enforce(bot, measure("mute", rex, days=7))
    assert await bot.lift(ban := measure("ban", rex), await enforce(bot, ban, held))
    assert not server.is_timed_out(rex)


async def test_a_ban_that_fails_leaves_the_mute(bot, server, rex):
    held = await enforce(bot, mute := measure("mute", rex, days=7))
    server.demands_two_factor = True
    with pytest.raises(Failed, match="two-factor"):
        await enforce(bot, measure("ban", rex), held)
    assert server.timeouts[rex] == mute.until


async def test_a_ban_that_falls_back_to_a_mute_mutes_them_on_their_return(bot, server, rex):
    account, mute = server.members[rex]["user"], measure("mute", rex, days=1)
    waiting = await enforce(bot, mute, await enforce(bot, measure("ban", rex)))
    assert server.bans == {}
    assert waiting.renew_at < now() + timedelta(hours=1)
    server.join(account)
    plan = await enforce(bot, mute, waiting)
    assert (server.timeouts[rex], plan.renew_at) == (mute.until, None)


@pytest.mark.parametrize("kind", ["mute", "ban", "slow"])
async def test_lifting_what_was_never_set_changes_nothing(bot, discord, server, rex, kind):
    planned = measure(kind, server.lobby if kind == "slow" else rex, hours=1)
    await bot.lift(planned, await bot.plan(planned, None))
    assert discord.writes == []


async def test_those_out_of_reach_are_explained_without_a_refused_call(bot, discord, server):
    for kind, person, words in [
        ("ban", server.owner, "owner"),
        ("ban", server.join(user("mo"), server.role("Mods", 9)), "not above theirs"),
        ("mute", server.join(user("al"), server.role("A", 1, "administrator")), "administrator"),
        ("mute", server.join(user("logger", bot=True)), "is a bot"),
        ("ban", f"{server.owner}:ana", "webhook"),
        ("ban", "../1", "no account"),
    ]:
        with pytest.raises(Failed, match=words):
            await bot.plan(measure(kind, person, hours=1), None)
    assert changes(discord) == []


@pytest.mark.parametrize(
    ("kind", "permission", "name"),
    [
        ("mute", "moderate", "Moderate Members"),
        ("ban", "ban", "Ban Members"),
        ("slow", "manage_channels", "Manage Channels"),
    ],
)
async def test_a_refused_permission_is_named(bot, server, rex, kind, permission, name):
    wanted = measure(kind, server.lobby if kind == "slow" else rex, hours=1)
    plan = await bot.plan(wanted, None)
    server.revoke(permission)
    with pytest.raises(Failed, match=f"lacks the {name} permission"):
        await bot.apply(wanted, plan)
    with pytest.raises(Failed, match=f"lacks the {name} permission"):
        await enforce(bot, wanted)


@pytest.mark.parametrize("everywhere", [False, True])
async def test_a_short_rate_limit_is_waited_out_and_logs_nobody(
    bot, discord, rex, everywhere, caplog
):
    discord.limit("PUT", "/bans/", 0.05, everywhere=everywhere)
    await enforce(bot, measure("ban", rex))
    assert changes(discord) == [("PUT", 429), ("PUT", 204)]
    assert rex not in caplog.text


async def test_a_long_rate_limit_or_an_outage_is_left_to_the_runner(bot, discord, rex):
    discord.limit("PUT", "/bans/", 90)
    with pytest.raises(Unavailable) as raised:
        await enforce(bot, measure("ban", rex))
    assert raised.value.retry_after == 90
    discord.fail("PUT", "/bans/", 503)
    with pytest.raises(Unavailable, match="503"):
        await enforce(bot, measure("ban", rex))


async def test_a_token_that_was_reset_is_no_failure_of_the_sanction(bot, discord, rex):
    discord.token = "a-new-one"
    with pytest.raises(SignInRefused):
        await enforce(bot, measure("ban", rex))


@pytest.mark.parametrize("in_thread", [False, True])
async def test_a_room_is_slowed_and_gets_its_own_pace_back(bot, discord, server, in_thread):
    room = server.thread(server.lobby, "raid") if in_thread else server.lobby
    server.channels[room]["rate_limit_per_user"] = 5
    held = await enforce(bot, measure("slow", room, minutes=10))
    plan = await enforce(bot, slow := measure("slow", room, minutes=20), held)
    assert server.channels[room]["rate_limit_per_user"] == slow_mode.SECONDS
    assert [await bot.lift(slow, plan) for _ in "12"] == [True, True]
    assert (server.channels[room]["rate_limit_per_user"], len(discord.writes)) == (5, 2)


@pytest.mark.parametrize(("before", "since"), [(60, 60), (20, 20), (0, 30), (0, 10)])
async def test_a_moderators_slow_mode_is_left_alone(bot, server, before, since):
    lobby = server.channels[server.lobby]
    lobby["rate_limit_per_user"] = before
    plan = await enforce(bot, slow := measure("slow", server.lobby, minutes=10))
    assert lobby["rate_limit_per_user"] >= before
    lobby["rate_limit_per_user"] = since
    await bot.apply(slow, plan)
    assert not await bot.lift(slow, plan)
    assert lobby["rate_limit_per_user"] == since


async def test_only_a_watched_room_is_slowed(bot, discord, server):
    for room in (server.channel("staff"), discord.add_server("Cove").lobby, "#irc"):
        with pytest.raises(Failed, match="does not watch"):
            await bot.plan(measure("slow", room, minutes=10), None)


async def test_a_measure_stands_until_a_moderator_shortens_or_lifts_it(bot, server, rex):
    plan = await enforce(bot, mute := measure("mute", rex, hours=1))
    assert await bot.stands(mute, plan)
    server.timeouts[rex] -= timedelta(minutes=30)
    assert not await bot.stands(mute, plan)
    plan = await enforce(bot, ban := measure("ban", rex), plan)
    assert await bot.stands(ban, plan)
    server.bans.clear()
    assert not await bot.stands(ban, plan)
