from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from moderation.connectors.protocol import Failed, Measure, SignInRefused, Unavailable
from tests.support.servers.twitch import ASH, BOT, COVE, HARBOUR, MODERATOR

BAN, UNBAN = "POST moderation/bans", "DELETE moderation/bans"
DAY = 24 * 60


def measure(minutes, speaker=ASH, reason="Insults are against the rules."):
    """A ban, without a length."""
    until = minutes and datetime.now(UTC) + timedelta(minutes=minutes)
    return Measure("mute" if minutes else "ban", speaker, until, reason, f"key-{minutes}")


def about(minutes):
    return minutes and pytest.approx(minutes, abs=2)


async def impose(platform, wanted, held=None):
    await platform.apply(wanted, plan := await platform.plan(wanted, held))
    return wanted, plan


@pytest.mark.parametrize(("minutes", "summary"), [(10, "Time out for 10 minutes"), (None, "Ban")])
async def test_it_is_set_once_and_lifted_once_across_restarts(twitch, approved, minutes, summary):
    twitch.fail(BAN, "cut")
    async with approved() as platform:
        plan = await platform.plan(wanted := measure(minutes), None)
        with pytest.raises(Unavailable):
            await platform.apply(wanted, plan)
    async with approved() as platform:
        await platform.apply(wanted, plan)
    assert (plan.summary, twitch.ban_of().minutes) == (summary, about(minutes))
    for _ in range(2):
        async with approved() as platform:
            assert await platform.lift(wanted, plan)
    assert (twitch.ban_of(), twitch.statuses(BAN), twitch.statuses(UNBAN)) == (None, [200], [204])


async def test_a_timeout_never_goes_without_its_duration(twitch, approved):
    async with approved() as platform:
        await impose(platform, measure(-1))
        with pytest.raises(Failed, match="needs an end"):
            await impose(platform, Measure("mute", ASH, None, "Why", "key"))
        with pytest.raises(Failed, match="is missing"):
            await impose(platform, measure(10, speaker=""))
    assert twitch.statuses(BAN) == []


async def test_a_long_suspension_is_renewed_before_twitchs_limit(twitch, approved):
    async with approved() as platform:
        wanted, first = await impose(platform, measure(365 * DAY))
        assert twitch.ban_of().minutes == about(14 * DAY)
        assert datetime.now(UTC) < first.renew_at < twitch.ban_of().until
        twitch.ban_of().until -= timedelta(days=13)
        await impose(platform, wanted, first)
    assert twitch.ban_of().minutes == about(14 * DAY)


@pytest.mark.parametrize(("first", "then"), [(None, 10), (60, 10), (10, None), (None, None)])
async def test_one_of_ours_replaces_another(twitch, approved, first, then):
    async with approved() as platform:
        _, held = await impose(platform, replace(measure(first), key="earlier"))
        imposed = await impose(platform, measure(then), held)
        assert twitch.ban_of().minutes == about(then)
        assert await platform.lift(*imposed)
    assert twitch.ban_of() is None


async def test_a_ban_does_not_outlive_a_replacement_that_has_run_out(twitch, approved):
    async with approved() as platform:
        _, held = await impose(platform, measure(None))
        await impose(platform, measure(-1), held)
    assert twitch.ban_of() is None


@pytest.mark.parametrize(("theirs", "ours"), [(None, None), (None, 10), (60, 10)])
async def test_a_moderators_longer_one_is_not_shortened_or_lifted(twitch, approved, theirs, ours):
    twitch.ban(minutes=theirs)
    async with approved() as platform:
        wanted, plan = await impose(platform, measure(ours))
        assert not await platform.lift(wanted, plan)
    assert plan.summary.startswith("Leave a moderator's")
    assert (twitch.statuses(BAN), twitch.statuses(UNBAN)) == ([], [])


@pytest.mark.parametrize("ours", [None, 60])
async def test_a_moderators_shorter_timeout_is_given_back(twitch, approved, store, ours):
    twitch.ban(minutes=20)
    async with approved() as platform:
        imposed = await impose(platform, measure(ours))
    assert twitch.ban_of().minutes == about(ours)
    twitch.fail(BAN, 503)
    for _ in range(3):
        async with approved() as platform:
            with suppress(Unavailable):
                await platform.lift(*imposed)
    assert (twitch.ban_of().minutes, twitch.ban_of().reason) == (about(20), "By hand")
    assert not [key for key in store.records if ASH in key]


async def test_falling_back_to_a_short_mute_does_not_shorten_a_moderators(twitch, approved):
    twitch.ban(minutes=30)
    async with approved() as platform:
        _, held = await impose(platform, measure(None))
        assert not await platform.lift(*await impose(platform, measure(10), held))
    assert twitch.ban_of().minutes == about(30)


async def test_what_a_moderator_lifted_is_not_given_back(twitch, approved):
    twitch.ban(minutes=20)
    async with approved() as platform:
        imposed = await impose(platform, measure(60))
        twitch.bans.clear()
        assert await platform.lift(*imposed)
    assert twitch.ban_of() is None


@pytest.mark.parametrize("theirs", [None, 5, 600])
@pytest.mark.parametrize("ours", [None, 60])
async def test_one_set_while_the_connector_was_away_is_not_lifted(twitch, approved, ours, theirs):
    async with approved() as platform:
        imposed = await impose(platform, measure(ours))
    twitch.ban(minutes=theirs)
    async with approved() as platform:
        assert not await platform.lift(*imposed)
    assert twitch.ban_of().moderator == MODERATOR


async def test_a_ban_that_a_moderator_sets_at_the_same_moment_stays_theirs(twitch, approved):
    twitch.fail(BAN, twitch.ban)
    async with approved() as platform:
        assert not await platform.lift(*await impose(platform, measure(None)))
    assert twitch.ban_of().moderator == MODERATOR


async def test_the_streamers_own_account_needs_no_second_approval(twitch, opened):
    twitch.values["account"], twitch.approvers = "harbour", [HARBOUR]
    with suppress(SignInRefused):
        async with opened():
            pass
    async with opened() as platform:
        assert (await platform.check()).missing == []
        imposed = await impose(platform, measure(10))
        twitch.ban_of().reason = "Changed by hand, from the same account"
        assert not await platform.lift(*imposed)


async def test_nothing_is_set_or_lifted_where_the_ban_list_cannot_be_read(twitch, approved):
    async with approved("#cove") as platform:
        imposed = await impose(platform, measure(10))
    twitch.disconnect(COVE)
    async with approved("#cove") as platform:
        for attempt in (platform.lift(*imposed), platform.plan(measure(60), None)):
            with pytest.raises(Failed, match="The streamer has not let"):
                await attempt
    assert twitch.ban_of(channel=COVE).minutes == about(10)


async def test_one_streamers_missing_approval_does_not_stop_the_others(twitch, approved):
    twitch.disconnect(COVE)
    async with approved("#cove", "#harbour") as platform:
        plan = await platform.plan(wanted := measure(None), None)
        with pytest.raises(Failed, match=r"some channels only\. The streamer has not let"):
            await platform.apply(wanted, plan)
        assert [*twitch.bans] == [(HARBOUR, ASH)]
        assert await platform.lift(wanted, plan)
    assert twitch.bans == {}


async def test_a_timeout_that_has_run_out_needs_no_ban_list_to_end(twitch, approved):
    async with approved() as platform:
        imposed = await impose(platform, measure(-1))
        twitch.disconnect(HARBOUR)
        assert await platform.lift(*imposed)


async def test_it_is_lifted_in_a_channel_that_is_no_longer_watched(twitch, approved):
    async with approved("#cove", "#harbour") as platform:
        imposed = await impose(platform, measure(None))
    assert len(twitch.bans) == 2
    twitch.expire_tokens()
    async with approved("#harbour") as platform:
        assert await platform.lift(*imposed)
    assert twitch.bans == {}


@pytest.mark.parametrize("reason", ["x" * 600, "They wrote badword."])
async def test_no_reason_keeps_it_from_being_set_or_lifted(twitch, approved, reason):
    twitch.filtered_word = "badword"
    async with approved() as platform:
        imposed = await impose(platform, measure(10, reason=reason))
        assert twitch.ban_of().moderator == BOT
        assert await platform.lift(*imposed)
    assert twitch.ban_of() is None


async def test_a_refusal_names_nobody(twitch, approved):
    async with approved() as platform:
        with pytest.raises(Failed, match="may be a moderator") as raised:
            await impose(platform, measure(10, MODERATOR))
    assert "keeper" not in str(raised.value)


async def test_a_dry_run_plans_and_can_change_nothing(twitch, approved):
    async with approved(dry_run=True) as platform:
        plan = await platform.plan(wanted := measure(DAY), None)
        with pytest.raises(Failed, match="dry run"):
            await platform.apply(wanted, plan)
    assert (plan.summary, twitch.bans) == ("Time out for 24 hours", {})


@pytest.mark.parametrize("minutes", [60, None])
async def test_a_measure_stands_until_a_moderator_shortens_it(twitch, approved, minutes):
    async with approved() as platform:
        imposed = await impose(platform, measure(minutes))
        assert await platform.stands(*imposed)
        twitch.ban_of().until = datetime.now(UTC) + timedelta(minutes=5)
        assert not await platform.stands(*imposed)
