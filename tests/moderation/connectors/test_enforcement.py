"""Decisions made through the real API's server, carried out on a scripted platform."""

from datetime import UTC, datetime, timedelta

import pytest

from moderation.cases import outbox
from moderation.cases.models import Enforcement, Event, Topic
from moderation.cases.sanctions import enforcement as orders
from moderation.cases.sanctions import events as sanction_events
from moderation.connectors import enforcement
from moderation.connectors.protocol import Failed, Unavailable
from tests.support.complaints import complain, judge
from tests.support.connectors.journey import journey
from tests.support.rest import Rest

TOLD = "They were told why."
ENDED, REVERSED, REMOVED = "sanction.ended", "sanction.reversed", "messages.removed"


@pytest.fixture
def later(time_machine):
    time_machine.move_to(datetime.now(UTC))
    return lambda **length: time_machine.shift(timedelta(**length))


def calls(chat, subject="bully"):
    return [each[0] for each in chat.of(subject)]


def changes(chat, subject="bully"):
    return [each for each in calls(chat, subject) if each != "tell"]


def retry(desk, decision, topic="sanction.applied"):
    uid = Enforcement.objects.get(case=decision.case_id, topic=topic).event_uid
    assert orders.retry(desk.admin, [uid]).retried


def test_from_an_insult_to_a_mute_lifted_on_appeal(chat, live_server, page, space):
    journey(chat, live_server, page, space)
    assert changes(chat) == ["mute", "lift"]


def test_each_kind_is_carried_out_and_explained_on_its_own_platform_alone(desk, chat):
    with desk.connector():
        foreign = desk.sanction("ban", case=desk.offend("stranger", platform="discord"))
        given = {kind: desk.sanction(kind, kind) for kind in ("warn", "ban")}
        given |= {kind: desk.sanction(f"{kind} 2h", kind) for kind in ("mute", "suspend")}
        reports = [desk.reported(each, TOLD) for each in given.values()]
    assert reports[:2] == [f"enforced: Warned. {TOLD}", f"enforced: Set a ban. {TOLD}"]
    assert [calls(chat, kind) for kind in given] == [
        *(["warn", "tell"], ["tell", "ban"], ["mute", "tell"], ["tell", "suspend"])
    ]
    assert chat.inbox("mute")[0].startswith("Harbour: A mute, for 2 hours\nInsulting another")
    assert (calls(chat, "stranger"), desk.report(foreign)) == ([], "")


def test_one_persons_trouble_holds_up_no_ban(desk, chat, monkeypatch):
    monkeypatch.setattr(enforcement, "STATEMENT_SECONDS", 0.1)
    closed, busy = Failed("Their inbox is closed."), Unavailable("Not now.")
    trouble = desk.trouble(ban_stuck=busy, tell_slow=None, tell_closed=closed)
    with desk.connector():
        stuck, slow, closed = (desk.sanction("ban", who) for who in ("stuck", "slow", "closed"))
        assert desk.reported(closed, "closed") == (
            "enforced: Set a ban. They were not told: Their inbox is closed."
        )
        assert desk.reported(slow, "enforced").endswith("They have not been told yet.")
        desk.until(lambda: chat.inbox("stuck"))
        assert [chat.kind(who) for who in ("stuck", "slow", "closed")] == [None, "ban", "ban"]
    del trouble["ban_stuck"], trouble["tell_slow"]
    with desk.connector():
        desk.reported(stuck, TOLD)
        desk.reported(slow, TOLD)
    assert [calls(chat, who) for who in ("stuck", "slow", "closed")] == [
        *(["tell", "ban"], ["ban", "tell"], ["ban"])
    ]


def test_staff_hear_of_a_platform_that_keeps_a_sanction_waiting(desk, chat, monkeypatch):
    monkeypatch.setattr(enforcement, "OVERDUE_SECONDS", 0.1)
    trouble = desk.trouble(mute=Unavailable("Not now."))
    with desk.connector():
        mute, reversed_mute = desk.sanction("mute 1h"), desk.sanction("mute 1h", "other")
        assert desk.reported(mute, "still trying").startswith("failed")
        desk.reported(reversed_mute, "still trying")
        monkeypatch.setattr(enforcement, "OVERDUE_SECONDS", 300)
        desk.reverse(reversed_mute)
        desk.reported(reversed_mute, "skipped", REVERSED)
        trouble.clear()
        desk.reported(mute, f"enforced: Set a mute. {TOLD}")
    assert (changes(chat), calls(chat, "other")) == (["mute"], [])


def test_the_hardest_holds_and_the_next_takes_over(desk, chat, later):
    with desk.connector():
        week = desk.sanction("mute 7d")
        desk.reported(week, TOLD)
        hour = desk.sanction("mute 1h")
        assert "at least as hard" in desk.reported(hour, TOLD)
        day = desk.sanction("suspend 1d")
        assert "A longer mute takes over" in desk.reported(day, TOLD)
        assert chat.measures["bully"][2] == week.sanction.ends_at
        ban = desk.sanction("ban")
        desk.reported(ban, TOLD)
        desk.reverse(ban)
        assert "takes its place" in desk.reported(ban, "enforced", REVERSED)
        later(days=1, minutes=1)
        desk.reported(hour, "skipped", ENDED)
        desk.reported(day, "enforced", ENDED)
        assert chat.kind() == "mute"
        later(days=6)
        assert desk.reported(week, "enforced", ENDED) == "enforced: The measure is lifted."
    assert changes(chat) == ["mute", "suspend", "ban", "suspend", "mute", "lift"]


def test_it_falls_back_to_a_sanction_whose_event_was_lost(desk, chat):
    desk.sanction("mute 7d")
    Event.objects.all().delete()
    with desk.connector():
        desk.reported(ban := desk.sanction("ban"), TOLD)
        desk.reverse(ban)
        desk.reported(ban, "enforced", REVERSED)
    assert changes(chat) == ["ban", "mute"]


def test_it_renews_and_ends_a_measure_by_its_own_clock(desk, chat, later, monkeypatch):
    """Even for someone who has been erased, and across a restart."""
    monkeypatch.setattr(sanction_events, "announce_ends", lambda: None)
    chat.longest = timedelta(hours=2)
    with desk.connector():
        desk.reported(desk.sanction("mute 3h"), TOLD)
        later(hours=2)
        desk.until(lambda: changes(chat) == ["mute", "mute"])
    assert Rest(desk.space).post("erasures", {"speaker": "bully"}, expect=200)
    with desk.connector():
        later(hours=1)
        desk.until(lambda: changes(chat) == ["mute", "mute", "lift"])


def test_what_was_reversed_or_ran_out_meanwhile_is_not_applied(desk, chat, later):
    undone = desk.sanction("ban", case=desk.offend("undone", room="lobby"), remove_messages=True)
    over = desk.sanction("mute 1h", "over")
    spared = desk.sanction("none", case=desk.offend("spared", room="lobby"), remove_messages=True)
    desk.reverse(undone)
    desk.reverse(spared)
    later(hours=2)
    with desk.connector():
        assert "reversed" in desk.reported(undone, "skipped")
        desk.reported(undone, "skipped", REVERSED)
        desk.reported(undone, "skipped", REMOVED)
        desk.reported(spared, "reversed", REMOVED)
        assert desk.reported(over, TOLD).startswith("skipped: It was over")
    assert [each[:2] for each in chat.effects] == [("tell", "over")]


def test_what_is_reversed_while_the_platform_is_away_is_not_deleted_or_told(desk, chat):
    tried = []

    async def away(call, subject):
        if call in ("delete", "tell") and "back" not in tried:
            tried.append(call)
            raise Unavailable("Not now.")

    chat.before = away
    with desk.connector():
        removal = desk.sanction("none", case=desk.offend(room="lobby"), remove_messages=True)
        mute = desk.sanction("mute 1h", "other")
        desk.until(lambda: {"delete", "tell"} == set(tried))
        desk.reverse(removal)
        desk.reverse(mute)
        desk.reported(removal, "skipped: It had been reversed", REMOVED)
        desk.reported(mute, "not told: The decision had been reversed")
        tried.append("back")
        desk.reported(mute, "lifted", REVERSED)
    assert chat.effects == [("mute", "other"), ("lift", "other")]


def test_what_a_moderator_lifted_by_hand_covers_no_later_sanction(desk, chat, later):
    with desk.connector():
        desk.reported(ban := desk.sanction("ban"), TOLD)
        del chat.measures["bully"]
        desk.reported(mute := desk.sanction("mute 1h"), f"enforced: Set a mute. {TOLD}")
        assert "someone has since lifted it" in desk.report(ban)
        later(hours=2)
        desk.reported(mute, "lifted", ENDED)
        for _ in range(2):
            desk.reported(desk.sanction("ban"), f"enforced: Set a ban. {TOLD}")
    assert changes(chat) == ["ban", "mute", "lift", "ban", "ban"]


def test_someone_elses_measure_is_left(desk, chat):
    with desk.connector():
        desk.reported(mute := desk.sanction("mute 1h"), TOLD)
        chat.measures["bully"] = "ban", "a moderator's"
        desk.reverse(mute)
        desk.reported(mute, "nothing was lifted", REVERSED)
    assert chat.kind() == "ban"


def test_a_failure_is_reported_and_a_retry_repeats_only_what_failed(desk, chat):
    trouble = desk.trouble(ban=Failed("It lacks Ban Members."), lift=Failed("It lacks the right."))
    with desk.connector():
        ban = desk.sanction("ban")
        assert desk.reported(ban, TOLD) == f"failed: It lacks Ban Members. {TOLD}"
        desk.reported(mute := desk.sanction("mute 1h"), f"enforced: Set a mute. {TOLD}")
        desk.reverse(mute)
        desk.reported(mute, "failed: It could not be lifted: It lacks the right.", REVERSED)
        trouble.clear()
        retry(desk, mute, REVERSED)
        desk.reported(mute, "enforced", REVERSED)
        retry(desk, ban)
        desk.reported(ban, f"enforced: Set a ban. {TOLD}")
    assert changes(chat) == ["mute", "lift", "ban"]
    assert sum("permanent ban" in text for text in chat.inbox()) == 1


def test_a_measure_that_was_set_in_part_stays_and_is_lifted_in_time(desk, chat, later):
    async def fail_in_one_room(call, subject):
        if call == "mute":
            raise Failed("It lacks the power in one room.")

    chat.after = fail_in_one_room
    with desk.connector():
        mute = desk.sanction("mute 1h")
        assert desk.reported(mute, TOLD).startswith("failed")
        assert (chat.kind(), bool(desk.record("measure:speaker:bully"))) == ("mute", True)
    later(days=5)
    with desk.connector():
        desk.reported(mute, "lifted", ENDED)
    assert changes(chat) == ["mute", "lift"]
    assert desk.record("measure:speaker:bully") is None


def test_a_ban_that_was_set_in_part_is_not_lifted_for_a_mute(desk, chat):
    async def fail_in_one_room(call, subject):
        if call == "ban":
            raise Failed("It lacks the power in one room.")

    chat.after = fail_in_one_room
    with desk.connector():
        desk.reported(desk.sanction("ban"), "failed")
        desk.reported(desk.sanction("mute 1h"), "enforced")
    assert changes(chat) == ["ban", "mute"]


def test_messages_are_removed_with_or_without_a_sanction(desk, chat):
    with desk.connector():
        cases = [desk.offend(who, room=room) for who, room in (("a", "lobby"), ("b", "elsewhere"))]
        here, there = (desk.sanction("none", case=each, remove_messages=True) for each in cases)
        assert desk.reported(here, TOLD, REMOVED) == f"enforced: Deleted 1 message. {TOLD}"
        desk.reported(there, "skipped", REMOVED)
        desk.trouble(delete=Failed("It lacks Manage Messages."))
        both = desk.sanction("mute 1h", case=desk.offend("c", room="lobby"), remove_messages=True)
        desk.reported(both, "failed: It lacks Manage Messages.", REMOVED)
        desk.reported(both, f"enforced: Set a mute. {TOLD}")
    assert (calls(chat, "lobby"), len(chat.inbox("c"))) == (["delete"], 1)
    assert "Something that you wrote was removed" in chat.inbox("a")[0]


def test_support_and_news_reach_people_in_their_language(desk, chat):
    with desk.connector():
        concern = judge(desk.admin, desk.offend("low", "I am going to kill myself tonight"))
        desk.reported(concern, "enforced: Sent the support message.", "support.offered")
        desk.offend("victim")
        judge(desk.admin, complain(desk.space, language="fr").case, "reject")
        desk.until(lambda: len(chat.inbox("victim")) == 2)
    assert (calls(chat, "low"), "/support" in chat.inbox("low")[0]) == (["tell"], True)
    assert ["signalement" in text and "/track/" in text for text in chat.inbox("victim")] == [1, 1]


def test_a_dry_run_writes_nothing_and_is_not_replayed(desk, chat):
    with desk.connector():
        desk.reported(real := desk.sanction("mute 1h", "earlier"), TOLD)
    desk.set(dry_run=True)
    with desk.connector() as connector:
        ban = desk.sanction("ban", case=desk.offend(room="lobby"), remove_messages=True)
        desk.reported(ban, "dry_run: Set a ban. Send them the statement.")
        desk.reported(ban, "dry_run: Delete 1 message.", REMOVED)
        desk.reverse(real)
        desk.reported(real, "dry_run", REVERSED)
        desk.until(lambda: "Dry run: Delete 1 message." in connector.notices)
    unread = desk.sanction("ban", "unread")
    assert [each[:2] for each in chat.effects] == [("mute", "earlier"), ("tell", "earlier")]
    desk.set(dry_run=False)
    with desk.connector():
        desk.reported(unread, "dry_run")
        desk.until(lambda: chat.kind("earlier") is None)
        desk.reported(mute := desk.sanction("mute 1h"), TOLD)
        desk.reverse(mute)
        desk.reported(mute, "lifted", REVERSED)
    assert (changes(chat), calls(chat, "unread")) == (["mute", "lift"], [])


def test_a_raids_rooms_are_slowed_for_a_while_if_an_admin_wants_it(desk, chat, later):
    def raid(number, *rooms):
        data = {"id": number, "kind": "raid", "speakers": 9, "rooms": rooms, "url": ""}
        outbox.publish(desk.space, Topic.INCIDENT_OPENED, data)

    with desk.connector():
        raid(1, "lobby")
        desk.until(lambda: (desk.record("runner:events") or {}).get("after"))
    desk.set(slow_raids=True, rooms=["lobby", "quiet"])
    with desk.connector():
        chat.say("long ago", room="quiet", time=datetime.now(UTC) - timedelta(hours=3))
        desk.until(lambda: "quiet" in chat.sessions[-1].feed.last_said)
        raid(2, "quiet", "lobby", "another platform's")
        desk.until(lambda: "Set a slow." in desk.activity())
        later(minutes=15)
        desk.until(lambda: "The room is as it was." in desk.activity())
    assert chat.effects == [("slow", "lobby"), ("lift", "lobby")]
