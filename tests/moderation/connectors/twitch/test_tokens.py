import asyncio
import re
import threading

import pytest

from moderation.connectors.protocol import SignInRefused, Unavailable
from moderation.connectors.twitch.description import DESCRIPTION
from tests.support.connectors.fakes import reading, until
from tests.support.servers.twitch import ASH, BOT, COVE, HARBOUR


async def refusal(opened):
    with pytest.raises(SignInRefused) as raised:
        async with opened():
            pass
    return raised.value


async def missing(opened, *rooms):
    async with opened(*rooms) as platform:
        return (await platform.check()).missing


def test_the_form_takes_what_an_admin_would_type(twitch):
    assert all(re.fullmatch(each.pattern, twitch.values[each.name]) for each in DESCRIPTION.fields)


async def test_an_admin_approves_a_link_that_lasts_through_restarts(twitch, opened):
    first, second = await refusal(opened), await refusal(opened)
    assert (str(first), first.retry_after > 0) == (str(second), True)
    twitch.approve(str(first), BOT)
    async with opened() as platform:
        checkup = await platform.check()
    assert checkup.account == "deskbot"
    assert [each.id for each in checkup.rooms] == ["#deskbot", "#harbour", "#cove"]


async def test_a_link_that_has_run_out_is_replaced(twitch, opened):
    first = await refusal(opened)
    twitch.codes.clear()
    twitch.approve(str(second := await refusal(opened)), BOT)
    assert str(first) != str(second)


async def test_another_accounts_approval_is_not_used(twitch, opened, store):
    twitch.approve(str(await refusal(opened)), ASH)
    await refusal(opened)
    assert "came from another account" in str(await refusal(opened))
    assert not [token for token in (*twitch.access, *twitch.refresh) if token in str(store.secrets)]


async def test_a_token_is_not_kept_for_a_bot_that_an_admin_has_replaced(twitch, approved):
    twitch.values["account"] = "@Bay"
    assert "and approve" in str(await refusal(approved))


@pytest.mark.parametrize("secret", ["", "wrong0123456789"])
async def test_a_wrong_secret_shows_at_once_and_costs_no_approval(twitch, opened, secret):
    right, twitch.values["client_secret"] = twitch.values["client_secret"], secret
    twitch.approve(str(await refusal(opened)), BOT)
    assert "client ID and secret" in str(await refusal(opened))
    twitch.values["client_secret"] = right
    async with opened() as platform:
        assert (await platform.check()).account == "deskbot"


async def test_a_wrong_client_id_is_named(twitch, opened):
    twitch.values["client_id"] = "another0123456789"
    assert "client ID" in str(await refusal(opened))


async def test_a_one_use_refresh_token_is_used_once_and_replaced(twitch, approved):
    twitch.is_public = True
    del twitch.values["client_secret"]
    for _ in range(2):
        async with approved() as platform:
            ids = [twitch.say("hello") for _ in range(5)]
            twitch.expire_tokens()
            await asyncio.gather(*(platform.delete("#harbour", [id], id) for id in ids))
    assert (len(twitch.deleted), twitch.statuses("POST token")) == (10, [200, 200])


async def test_stopping_during_a_refresh_does_not_lose_the_token(twitch, approved):
    asked, stopped = threading.Event(), threading.Event()
    async with approved() as platform:
        twitch.expire_tokens()
        twitch.fail("POST token", lambda: asked.set() or asyncio.to_thread(stopped.wait, 60))
        check = asyncio.create_task(platform.check())
        await until(asked.is_set)
        check.cancel()
        await asyncio.gather(check, return_exceptions=True)
        stopped.set()
    assert await missing(approved) == []


@pytest.mark.parametrize("asked", ["GET validate", "POST token"])
async def test_an_outage_of_the_sign_in_service_costs_no_approval(twitch, approved, asked):
    twitch.expire_tokens()
    twitch.fail(asked, 503)
    with pytest.raises(Unavailable):
        await missing(approved)
    assert await missing(approved) == []


async def test_a_withdrawn_approval_is_asked_for_again(twitch, approved):
    twitch.disconnect(BOT)
    twitch.approve(str(await refusal(approved)), BOT)
    assert await missing(approved) == []


async def test_the_check_names_what_is_missing(twitch, approved):
    twitch.withhold("moderator:manage:warnings")
    twitch.moderators[COVE].clear()
    twitch.disconnect(HARBOUR)
    scope, moderator, gone, streamer = await missing(approved, "#cove", "#gone", "#harbour")
    assert "moderator:manage:warnings to warn" in scope
    assert "no moderator in #cove. Type /mod deskbot" in moderator
    assert "no channel #gone" in gone
    assert "#harbour need its streamer's permission" in streamer


async def test_a_streamers_approval_is_collected_without_another_check(twitch, approved):
    twitch.disconnect(HARBOUR)
    async with approved() as platform, reading(platform) as feed:
        [sentence] = (await platform.check()).missing
        twitch.approve(sentence, HARBOUR)
        await until(lambda: feed.room_changes)
    assert await missing(approved) == []
    assert [x.scopes for x in twitch.refresh.values() if x.user == HARBOUR] == [{"moderation:read"}]
