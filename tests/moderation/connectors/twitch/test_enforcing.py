"""Deleting, whispering, warning and slow mode, and what the API's faults do to them."""

from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.connectors.protocol import Failed, Measure, Unavailable
from moderation.connectors.twitch import whispers
from moderation.connectors.twitch.slow_mode import WAIT_SECONDS
from tests.support.servers.twitch import ASH, BOT, COVE, HARBOUR, MODERATOR

DELETE = "DELETE moderation/chat"
LINK = "https://upstander.example/statement/a-long-private-token_0123456789"
SLOW = Measure("slow", "#harbour", datetime.now(UTC) + timedelta(hours=1), "A raid", "slow-1")


async def test_a_message_that_is_gone_already_is_fine(twitch, approved):
    id = twitch.say("hello")
    async with approved() as platform:
        assert await platform.delete("#harbour", [id, id], "key")
        assert not await platform.delete("#cove", [twitch.say("hello", channel=COVE)], "key")
    assert twitch.deleted == [id]


@pytest.mark.parametrize("id", ["", " ", "\0", "a&message_id="])
async def test_a_delete_never_goes_without_its_message_id(twitch, approved, id):
    async with approved() as platform:
        assert await platform.delete("#harbour", [], "key")
        with pytest.raises(Failed, match="no id"):
            await platform.delete("#harbour", [id], "key")
    assert twitch.statuses(DELETE) == []


async def test_a_message_that_may_not_be_deleted_does_not_save_the_rest(twitch, approved):
    protected, old, plain = twitch.say("a", MODERATOR), twitch.say("b"), twitch.say("c")
    twitch.too_old = {old}
    async with approved() as platform:
        with pytest.raises(Failed, match="a moderator's or the streamer's"):
            await platform.delete("#harbour", [protected, plain], "key")
        with pytest.raises(Failed, match="six hours"):
            await platform.delete("#harbour", [old], "key")
    assert twitch.deleted == [plain]


async def test_a_429_is_waited_out_and_the_call_sent_again(twitch, approved):
    async with approved() as platform:
        reset = twitch.empty_bucket(DELETE, seconds=1)
        twitch.fail(DELETE, 429, 409)
        await platform.delete("#harbour", [id := twitch.say("hello")], "key")
    assert (twitch.deleted, twitch.statuses(DELETE)) == ([id], [429, 429, 409, 204])
    assert [at for asked, _, at in twitch.log if asked == DELETE][1] >= reset - 0.05


@pytest.mark.parametrize("faults", [[429] * 4, [500], [302]])
async def test_a_call_that_did_not_get_through_never_looks_done(twitch, approved, faults):
    twitch.fail(DELETE, *faults)
    async with approved() as platform:
        with pytest.raises(Unavailable):
            await platform.delete("#harbour", [twitch.say("hello")], "key")


async def test_a_long_wait_is_left_to_the_runner_and_nothing_is_sent_meanwhile(twitch, approved):
    twitch.empty_bucket(DELETE, seconds=900)
    async with approved() as platform:
        for _ in range(2):
            with pytest.raises(Unavailable) as raised:
                await platform.delete("#harbour", [twitch.say("hello")], "key")
    assert (raised.value.retry_after > 600, twitch.statuses(DELETE)) == (True, [429])


async def test_a_refused_permission_is_named(twitch, approved):
    twitch.moderators[HARBOUR].remove(BOT)
    twitch.withhold("moderator:manage:warnings")
    async with approved() as platform:
        with pytest.raises(Failed, match="not a moderator"):
            await platform.delete("#harbour", [twitch.say("hello")], "key")
        with pytest.raises(Failed, match="lacks a permission"):
            await platform.warn(ASH, "Be kind.", "key")
    assert twitch.statuses("POST token") == []


async def test_a_long_statement_arrives_whole_and_once_across_restarts(twitch, approved, store):
    text = f"{'word ' * 95}{LINK} and more"
    twitch.fail("POST whispers", None, 503)
    async with approved() as platform:
        with pytest.raises(Unavailable):
            await platform.tell(ASH, text, "key")
    for _ in range(2):
        async with approved() as platform:
            await platform.tell(ASH, text, "key")
    assert twitch.whispers_to(ASH) == [("word " * 95).strip(), f"{LINK} and more"]
    assert [store.speakers[key] for key in store.records if ASH in key] == [ASH]


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.integers(0, 1200), st.sampled_from(["a", "a ", "字", "a-"]), st.text())
def test_no_whisper_is_cut_short_or_splits_a_link(count, filler, ending):
    text = f"{filler * count} {LINK} {ending}"
    parts = whispers.parts(text)
    assert max(map(len, parts)) <= 500
    assert any(LINK in each for each in parts)
    assert "".join("".join(parts).split()) == "".join(text.split())


async def test_a_whisper_that_is_refused_says_why_and_goes_nowhere_else(twitch, approved):
    async with approved() as platform:

        async def refused(why):
            with pytest.raises(Failed, match=why):
                await platform.tell(ASH, LINK, "key")

        twitch.whispers = [(str(each), "earlier") for each in range(40)]
        await refused("40 people a day")
        twitch.closed_to_whispers = {ASH}
        await refused("accept no whispers")
        twitch.has_phone = False
        await refused("verified phone")
    assert {asked for asked, *_ in twitch.log if not asked.startswith("GET")} == {"POST whispers"}


async def test_a_warning_is_given_once_in_each_channel(twitch, approved):
    twitch.fail("POST moderation/warnings", None, 503)
    async with approved("#cove", "#harbour") as platform:
        with pytest.raises(Unavailable):
            await platform.warn(ASH, "x" * 600, "key")
    async with approved("#cove", "#harbour") as platform:
        await platform.warn(ASH, "x" * 600, "key")
    assert sorted(twitch.warnings) == [(HARBOUR, ASH, "x" * 500), (COVE, ASH, "x" * 500)]


@pytest.mark.parametrize("before", [0, 5])
async def test_slow_mode_is_put_back_as_it_was(twitch, approved, before):
    twitch.slow[HARBOUR] = before
    async with approved() as platform:
        plan = None
        for _ in range(2):
            await platform.apply(SLOW, plan := await platform.plan(SLOW, plan))
        assert twitch.slow[HARBOUR] == WAIT_SECONDS
        assert await platform.lift(SLOW, plan)
    assert (twitch.slow[HARBOUR], len(twitch.statuses("PATCH chat/settings"))) == (before, 2)


@pytest.mark.parametrize(("before", "since"), [(60, 60), (WAIT_SECONDS, WAIT_SECONDS), (0, 10)])
async def test_a_moderators_slow_mode_is_left_alone(twitch, approved, before, since):
    twitch.slow[HARBOUR] = before
    async with approved() as platform:
        await platform.apply(SLOW, plan := await platform.plan(SLOW, None))
        assert twitch.slow[HARBOUR] == (before or WAIT_SECONDS)
        twitch.slow[HARBOUR] = since
        await platform.apply(SLOW, plan)
        assert not await platform.lift(SLOW, plan)
    assert twitch.slow[HARBOUR] == since
