"""Reading, filters, reports and health, between a scripted platform and the real API."""

import asyncio
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta

import pytest
from django.core.management import CommandError, call_command

from moderation.accounts import actions as accounts
from moderation.accounts.rights import Scope
from moderation.cases.models import Complaint
from moderation.common.errors import Refused
from moderation.connections.models import Connection, State
from moderation.connectors import intake, link
from moderation.connectors.client import Client, Reply
from moderation.connectors.protocol import Failed, Line, Report, SignInRefused, Unavailable
from moderation.transcripts.models import Message, Speaker
from tests.support.checks import set_filter
from tests.support.community import INSULT
from tests.support.connectors.running import Running, hurried, running
from tests.support.installation import ROOT


@pytest.fixture
def api_trouble(monkeypatch):
    """By path: the reply to give instead, or None to hang. `seen` lists the other calls."""

    class Trouble(dict):
        seen, held = [], set()

    trouble, attempt = Trouble(), Client.attempt

    async def troubled(client, method, path, body=None):
        while path in trouble:
            if reply := trouble.get(path):
                return reply
            trouble.held.add(path)
            await asyncio.sleep(0.02)
        trouble.seen.append(path)
        return await attempt(client, method, path, body)

    monkeypatch.setattr(Client, "attempt", troubled)
    return trouble


def position(desk):
    return (desk.record("runner:position") or {}).get("at")


def test_what_happens_arrives_in_order_and_only_then_is_the_position_kept(desk, chat, api_trouble):
    with desk.connector() as connector:
        desk.until(lambda: position(desk) == 0)
        api_trouble["messages"] = Reply(503)
        chat.say("", "newcomer", kind="joined")
        first = chat.say("good evening " + "x" * 20_000, quoted=[(5, 30_000), (25_000, 26_000)])
        chat.say("good night", id=first, edited_at=datetime.now(UTC))
        chat.history.append(first)
        desk.until(lambda: "Lines are kept" in "".join(connector.notices))
        desk.set(rooms=["lobby", "dock"])
        desk.until(lambda: chat.sessions[-1].setup.rooms == {"lobby", "dock"})
        assert position(desk) == 0
        api_trouble.seen.clear()
        api_trouble.clear()
        desk.until(lambda: position(desk) == 4 and Connection.objects.get().lines >= 4)
    sent = [path for path in api_trouble.seen if path.startswith("messages")]
    assert sent[:3] == ["messages", "messages/edits", "messages/deletions"]
    assert [each.kind for each in Message.objects.order_by("pk")] == ["joined", "typed", "typed"]
    assert {each.platform for each in Speaker.objects.all()} == {"matrix"}


def test_calls_that_queue_as_in_a_raid_hold_up_no_reading(desk, chat, api_trouble, monkeypatch):
    monkeypatch.setattr("moderation.connectors.client._CALLS_AT_ONCE", 1)
    with desk.connector():
        api_trouble["enforcements"] = None
        desk.sanction("warn")
        desk.until(lambda: "enforcements" in api_trouble.held)
        for said in (1, 2, 3):
            chat.say("good evening")
            desk.until(lambda said=said: position(desk) == said)


def test_no_odd_character_keeps_a_line_out(desk, chat):
    with desk.connector():
        for odd in "\x00\ud800\uffff":
            now = datetime.now(UTC)
            chat.history.append(Line(ascii(odd), "lobby", odd, "sly", odd, now, INSULT + odd))
        desk.until(lambda: position(desk) == 3)
    assert Message.objects.count() == 3


def test_no_room_is_named_in_what_it_prints(desk, chat):
    trouble = desk.trouble(plan=Failed("Not in #secret."), read=Unavailable("#secret is gone"))
    with desk.connector(dry_run=True) as connector:
        desk.until(lambda: desk.is_in(State.UNAVAILABLE))
        del trouble["read"]
        desk.sanction("ban")
        desk.until(lambda: "Dry run: It would fail." in connector.notices)
    assert "secret" not in str(connector.notices)


def test_its_own_faults_are_logged_and_nothing_of_a_library():
    code = """if True:
        import logging
        from moderation.connectors import link, logs
        logs.log_own_records_only()
        logging.getLogger("nio.events").error("somebody's words")
        link.logger.error("It failed.", exc_info=KeyError("somebody's words"))
    """
    log = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True).stderr
    assert (b"It failed." in log, b"KeyError" in log, b"words" in log) == (True, True, False)


def test_a_blocking_filter_deletes_new_lines_and_edits_but_no_history(desk, chat):
    set_filter(desk.admin, "insult", "block")
    with desk.connector():
        desk.until(lambda: position(desk) == 0)
    chat.say(INSULT, "while away")
    with desk.connector():
        backdated = chat.say(INSULT, "backdated", time=datetime.now(UTC) - timedelta(hours=1))
        chat.say("good evening", "polite")
        blocked, edited = chat.say(INSULT), chat.say("good evening", "sly")
        chat.say(INSULT, "sly", id=edited, edited_at=datetime.now(UTC))
        desk.until(lambda: desk.activity() == ["Deleted a message that a filter blocks."] * 3)
        desk.until(lambda: Message.objects.count() == 6)
    assert {each for each in chat.history if isinstance(each, str)} == {backdated, blocked, edited}


@pytest.mark.parametrize("reply", [None, Reply(503)], ids=["slow", "away"])
def test_a_check_without_an_answer_deletes_nothing_and_loses_nothing(
    desk, chat, api_trouble, reply
):
    set_filter(desk.admin, "insult", "block")
    api_trouble["check"] = reply
    with desk.connector():
        for n in range(30):
            chat.say(INSULT, f"raider-{n}")
        desk.until(lambda: Message.objects.count() == 30)
    assert chat.effects == []


def test_a_dry_run_only_says_what_a_filter_would_delete(desk, chat):
    set_filter(desk.admin, "insult", "block")
    with desk.connector(dry_run=True):
        chat.say(INSULT)
        assert desk.until(desk.activity) == ["Delete a message that a filter blocks."]
    assert chat.effects == []


def test_a_members_reports_are_verified_complaints_up_to_a_limit(desk, chat, monkeypatch):
    monkeypatch.setattr(intake, "REPORTS_AN_HOUR", 2)
    line = Line("unseen", "lobby", "Lobby", "bully", "Bully", datetime.now(UTC), "go away")

    def report(id, reporter="victim"):
        report = Report(id, reporter, "bully", "", line, "fr-CA")
        return chat.within(lambda session: session.feed.reported(report))

    with desk.connector():
        first = report("one")
        report("two")
    with desk.connector():
        assert report("one") == first
        with pytest.raises(Failed, match="plusieurs signalements"):
            report("three")
        report("three", "witness")
        desk.reported(desk.sanction("warn", "other"), "They were told")
    complaint = Complaint.objects.earliest("pk")
    assert (complaint.reporter.platform, complaint.language) == ("matrix", "fr")
    assert (complaint.case.room_id, chat.inbox("victim")) == (
        Message.objects.earliest("pk").room_id,
        [],
    )


def test_a_reporter_is_told_if_upstander_is_away(desk, chat, api_trouble, monkeypatch):
    monkeypatch.setattr(intake, "REPORT_SECONDS", 0.2)
    api_trouble["complaints"] = Reply(0)
    with desk.connector(), pytest.raises(Failed, match="could not be sent"):
        chat.within(lambda session: session.feed.reported(Report("one", "victim", "bully", "")))


def test_health_follows_the_platform_and_a_refusal_waits_for_an_admin(desk, chat):
    with desk.connector():
        desk.until(lambda: desk.is_in(State.CONNECTED) and Connection.objects.get().checked_at)
        chat.within(lambda session: session.setup.store.save_secrets({"token": "refreshed"}))
        trouble = desk.trouble(read=Unavailable("The socket dropped"))
        assert desk.until(lambda: desk.is_in(State.UNAVAILABLE)).detail == "The socket dropped."
        trouble.clear()
        desk.until(lambda: desk.is_in(State.CONNECTED))
        assert chat.sessions[-1].setup.values["token"] == "refreshed"

        trouble = desk.trouble(mute=SignInRefused("The token was reset."))
        mute = desk.sanction("mute 1h")
        assert desk.until(lambda: desk.is_in(State.REFUSED)).detail == "The token was reset."
        trouble.clear()
        Connection.objects.update(check_wanted=True)
        desk.reported(mute, "enforced")
        desk.until(lambda: not Connection.objects.get().check_wanted)
    assert Connection.objects.get().checkup["rooms"] == [{"id": "lobby", "name": "Lobby"}]
    assert desk.is_in(State.STOPPED)


def test_a_sign_in_that_awaits_approval_is_tried_again(desk, chat):
    trouble = desk.trouble(open=SignInRefused("Approve the code.", retry_after=0.05))
    with running(desk.server, desk.key):
        desk.until(lambda: desk.is_in(State.REFUSED))
        trouble.clear()
        desk.until(lambda: desk.is_in(State.CONNECTED))


def test_a_fault_in_a_platforms_code_fails_one_event_alone(desk, chat, caplog):
    desk.trouble(mute_odd=KeyError("odd"))
    with desk.connector():
        desk.reported(desk.sanction("mute 1h", "odd"), "failed: The connector met an error")
        desk.reported(desk.sanction("mute 1h"), "enforced")
    assert "A call to the platform failed." in caplog.messages


def test_a_process_that_keeps_crashing_waits_to_sign_in(desk, chat, monkeypatch):
    assert 24 * 3600 / link.LONGEST_PAUSE < 1000
    opened = []

    async def note(call, subject):
        opened.extend([time.time()] * (call == "open"))

    chat.before, began = note, time.time()
    with hurried(), monkeypatch.context() as patch:
        patch.setattr(link, "FIRST_PAUSE", 0.3)
        patch.setattr(link, "LONGEST_PAUSE", 60)
        for starts in range(1, 5):
            connector = Running(desk.server.url, desk.key)
            desk.until(lambda starts=starts: len(opened) == starts)
            connector.stop()
    assert opened[-1] - began >= 0.3 + 0.6 + 1.2


def test_only_one_process_acts_and_none_while_it_is_paused(desk, chat):
    with desk.connector() as first, running(desk.server, desk.key) as second:
        desk.until(lambda: "Another process" in "".join(second.notices))
        assert len(chat.sessions) == 1
        first.stop()
        desk.until(lambda: len(chat.sessions) == 2)
        desk.set(paused=True)
        desk.until(lambda: "The connection is paused." in second.notices)
        mute = desk.sanction("mute 1h")
        assert chat.effects == []
        desk.set(paused=False)
        desk.reported(mute, "enforced")


def test_the_command_says_what_is_wrong(desk):
    for key, words in (
        ("unknown", "does not know the key"),
        (accounts.create_api_key(desk.admin, "Game", Scope.PLATFORM), "not a connection's key"),
    ):
        connector = Running(desk.server.url, key)
        error = desk.until(lambda connector=connector: connector.error)
        assert (type(error), words in str(error)) == (Refused, True)
        connector.stop()
    connector = Running(desk.server.url, desk.key, platform="discord")
    assert "upstander connect matrix" in str(desk.until(lambda: connector.error))
    connector.stop()
    with pytest.raises(CommandError, match="Only --dry-run"):
        call_command("connect", "matrix", "--nick", "bot")


def test_the_runner_needs_no_django():
    code = "import sys, moderation.connectors.runner; sys.exit('django' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0
