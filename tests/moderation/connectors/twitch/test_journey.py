"""Twitch's connector, run by the real runner against the real API."""

from types import SimpleNamespace

import pytest

from moderation.cases.models import Complaint
from moderation.connections.models import Connection, State
from tests.support.community import INSULT
from tests.support.connections import connect
from tests.support.connectors.journey import filter_mute_and_support, journey
from tests.support.connectors.running import eventually, running
from tests.support.servers.twitch import ASH, BAY, BOT, HARBOUR


@pytest.fixture
def community(twitch):
    twitch.approvers = [BOT, HARBOUR]
    return SimpleNamespace(
        platform="twitch",
        values=twitch.values,
        rooms=["#harbour"],
        say=twitch.say,
        is_deleted=lambda id: id in twitch.deleted,
        is_muted=lambda: bool((ban := twitch.ban_of(ASH)) and ban.until),
        inbox=lambda: twitch.whispers_to(ASH),
    )


def test_from_an_insult_to_a_timeout_lifted_on_appeal(twitch, community, live_server, page, space):
    journey(community, live_server, page, space)
    assert (twitch.bans, twitch.statuses("POST moderation/bans")) == ({}, [200])


def test_a_filter_a_timeout_that_runs_out_and_support(community, live_server, space):
    filter_mute_and_support(community, live_server, space)


def test_from_two_approvals_to_a_report_after_the_tokens_have_expired(twitch, live_server, space):
    _, key = connect(space, "twitch", twitch.values, rooms=["#harbour"])

    def once(condition):
        return eventually(space, lambda: condition(now := Connection.objects.get()) and now)

    with running(live_server, key):
        twitch.approve(once(lambda now: now.state == State.REFUSED).detail, BOT)
        [sentence] = once(lambda now: now.checked_at).checkup["missing"]
        twitch.approve(sentence, HARBOUR)
        once(lambda now: now.checkup["missing"] == [])
    eventually(space, lambda: not twitch.sessions)
    twitch.expire_tokens()
    with running(live_server, key):
        eventually(space, twitch.is_heard)
        twitch.say(INSULT)
        twitch.whisper(f"report ash {INSULT}", BAY)
        [receipt] = eventually(space, lambda: twitch.whispers_to(BAY))
    reporter = Complaint.objects.get().reporter
    assert (reporter.platform, "http" in receipt) == ("twitch", True)
    assert twitch.statuses("POST device") == [200, 200]
