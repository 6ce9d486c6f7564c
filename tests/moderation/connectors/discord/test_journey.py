"""Discord, the runner and Upstander together."""

from contextlib import contextmanager

import pytest

from moderation.cases.evidence.copies import lines_in
from moderation.cases.models import Case, Complaint
from moderation.connections.models import Connection, State
from tests.support.checks import set_filter
from tests.support.community import INSULT
from tests.support.complaints import configure, judge
from tests.support.connections import connect
from tests.support.connectors.journey import filter_mute_and_support, journey
from tests.support.connectors.running import eventually, running


class Community:
    platform = "discord"

    def __init__(self, discord, server, member):
        self._discord, self._server, self._member = discord, server, member
        self.values, self.rooms = {"token": discord.token, "server": server.id}, [server.lobby]

    def say(self, text):
        return self._server.say(self._member, text)

    def is_deleted(self, message_id):
        return message_id not in self._server.messages

    def is_muted(self):
        return self._server.is_timed_out(self._member)

    def inbox(self):
        return self._discord.inbox(self._member)


@pytest.fixture
def connected(discord, server, live_server, space):
    @contextmanager
    def connected(**settings):
        values = {"token": discord.token, "server": server.id}
        _, key = connect(space, "discord", values, rooms=[server.lobby], **settings)
        with running(live_server, key):
            eventually(space, Connection.objects.filter(state=State.CONNECTED).exists)
            yield lambda condition: eventually(space, condition)

    return connected


def test_from_an_insult_to_a_mute_lifted_on_appeal(discord, server, rex, live_server, page, space):
    journey(Community(discord, server, rex), live_server, page, space)
    assert [each.path for each in discord.writes if each.status >= 400] == []


def test_a_filter_a_mute_that_runs_out_and_support(discord, server, rex, live_server, space):
    filter_mute_and_support(Community(discord, server, rex), live_server, space)


def test_a_blocked_line_is_deleted_and_its_writer_is_told_before_the_ban(
    connected, discord, server, space, admin, rex
):
    set_filter(admin, "insult", "block")
    configure(space, ladder=["ban"], undo_seconds=0)
    with connected() as until:
        greeting, insult = server.say(rex, "good evening"), server.say(rex, INSULT)
        until(lambda: insult not in server.messages)
        judge(admin, until(Case.objects.first))
        until(lambda: rex in server.bans)
    (statement,) = discord.inbox(rex)
    assert "A permanent ban" in statement
    assert greeting in server.messages


def test_a_report_from_an_unwatched_channel_is_a_verified_complaint_with_its_message(
    connected, discord, server, rex, vera, forms
):
    with connected() as until:
        said = server.say(rex, "nice picture, neighbour", server.channel("art"))
        offered = discord.use_command(server, vera, said)
        until(lambda: forms)
        answers = discord.submit(server, vera, offered[0]["data"], "He follows me.", locale="ja")
        until(lambda: len(answers) == 2)
        complaint = Complaint.objects.get()
        (line,) = until(lambda: lines_in(complaint.case))
    assert (complaint.text, line.platform_id) == ("He follows me.", said)
    assert "/track/" in answers[1]["data"]["content"]
    assert complaint.reporter.platform == "discord"
