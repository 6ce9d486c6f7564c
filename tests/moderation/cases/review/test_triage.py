from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from moderation.accounts.models import AuditEntry
from moderation.cases.complaints import answers
from moderation.cases.models import Case, Event, Procedure, Status, Topic, UnsentText
from moderation.cases.review import merge_split, timeline, triage
from moderation.cases.review.manual_cases import open_sample
from moderation.cases.review.queue import deadlines, worklists
from moderation.common.errors import Refused
from moderation.transcripts.models import Message
from scoring import Category, Score
from tests.support.community import INSULT, THREAT, line, member, say, signed_in, url
from tests.support.complaints import complain, complain_in_public, judge


@pytest.fixture
def case(space):
    say(space, line("u-7", f"{INSULT}, call 202 555 0147", speaker_name="Grumbold"))
    return Case.objects.get()


def offered(actor):
    return worklists.next_case(actor, worklists.Filters())


def test_an_assigned_case_is_for_its_assignee_until_they_leave(case, space, moderator, admin):
    other = member(space, "moderator", "Other")
    triage.assign(admin, case.pk, other.user.pk)
    assert (offered(moderator), offered(other)) == (None, case)
    with pytest.raises(Refused, match="assigned to Other"):
        judge(moderator, case)
    other.user.memberships.all().delete()
    deadlines.free_stuck_cases()
    assert offered(moderator) == case
    with pytest.raises(Refused, match="not on this space's staff"):
        triage.assign(admin, case.pk, other.user.pk)


def test_a_skipped_case_is_left_to_others(case, space, moderator, admin):
    client = signed_in(moderator)
    client.get(url(space, "case", case.pk))
    assert client.post(url(space, "handle", case.pk), {"do": "skip"}).url == url(space, "queue")
    assert (offered(moderator), offered(admin)) == (None, case)


def test_a_case_skipped_to_wait_for_an_answer_comes_back_with_it(case, space, moderator):
    complaint = triage.ask_reporter(moderator, complain(space, speaker="u-7").pk, "Where?")
    triage.skip(moderator, case.pk)
    answers.add(complaint.pk, "On the pier")
    assert offered(moderator) == case


def test_an_escalated_case_is_for_an_admin(case, moderator, admin):
    triage.escalate(moderator, case.pk, "I know them")
    assert (offered(moderator), offered(admin)) == (None, case)
    with pytest.raises(Refused, match="waiting for an admin"):
        judge(moderator, case)
    judge(admin, case)
    assert case.status == Status.CONFIRMED


def test_neither_a_review_of_ones_own_nor_a_split_gets_round_an_escalation(
    case, space, moderator, admin
):
    complaint = complain(space, speaker="u-7")
    judge(moderator, case, "unsure")
    triage.escalate(moderator, case.pk)
    for each in (case, merge_split.split(moderator, case.pk, [], [complaint.pk])):
        with pytest.raises(Refused, match="waiting for an admin"):
            judge(moderator, each)


def test_the_timeline_has_all_that_happened(case, space, moderator):
    complaint = complain(space, speaker="u-7")
    triage.ask_reporter(moderator, complaint.pk, "Was it the first time?")
    triage.add_note(moderator, case.pk, "Seen before")
    judge(moderator, case, public_reason="Be kind")
    assert [(each.what.split()[0], each.text) for each in timeline.timeline(moderator, case)] == [
        ("Opened.", ""),
        ("Complaint", "They will not stop."),
        (moderator.name, "Was it the first time?"),
        ("Moderator:", "Seen before"),
        ("Confirmed", ""),
        ("Sanction:", "Be kind"),
    ]


def test_deadlines_go_by_severity_and_overdue_cases_come_first(case, space, moderator):
    with time_machine.travel(case.opened_at + timedelta(hours=72, seconds=1)):
        say(space, line("other", THREAT, 9000))
        threat = offered(moderator)
        assert threat.due_at - threat.opened_at == timedelta(hours=1)
        deadlines.mark_late()
        assert offered(moderator) == case != threat
        assert worklists.next_case(moderator, worklists.Filters(), offered(moderator)) == threat


def test_a_split_does_not_get_round_a_blind_review(case, space, moderator, admin):
    complaint = complain(space, speaker="u-7")
    judge(moderator, case, "unsure")
    with pytest.raises(Refused, match="blind review"):
        merge_split.split(moderator, case.pk, [], [complaint.pk])


def test_admins_are_told_once_when_no_moderator_can_take_a_case_further(
    case, space, moderator, admin
):
    other, told = member(space, "moderator", "Other"), Event.objects.filter(topic=Topic.WARNING)
    judge(moderator, case, "unsure")
    deadlines.tell_admins()
    assert not told.exists()
    judge(other, case)
    deadlines.tell_admins()
    deadlines.tell_admins()
    data = told.get().data
    assert data["text"] == "1 case now waits for an admin."
    page = signed_in(admin).get(data["url"])
    assert (page.context["case"], "1 waits for an admin" in page.text) == (case, True)
    judge(admin, case)
    assert worklists.awaiting_admin(admin) == 0


def test_unsent_text_is_kept_for_its_writer_until_it_is_sent(case, space, moderator, admin):
    client, path = signed_in(moderator), url(space, "case", case.pk)
    client.post(url(space, "unsent", case.pk), {"note": "Half a thought"})
    client.post(url(space, "unsent", case.pk), {"for_colleagues": "And another"})
    assert client.get(path).text.count("Half a thought") == 1
    assert "Half a thought" not in signed_in(admin).get(path).text
    client.post(url(space, "decide", case.pk), {"verdict": "reject", "revision": case.revision})
    page = client.get(path).text
    assert ("Half a thought" in page, "And another" in page) == (False, True)
    with time_machine.travel(timezone.now() + timedelta(days=8)):
        deadlines.free_stuck_cases()
    assert not UnsentText.objects.exists()


def test_the_case_file_names_the_speaker_is_audited_and_keeps_the_rest_back(case, space, admin):
    complain(space, "the-victim", "u-7", text="It frightened me")
    judge(admin, case, note="private thought")
    client, path = signed_in(admin), url(space, "case-file", case.pk)
    assert "Grumbold" not in client.post(path, {"reason": " "}).text
    narrow = client.post(path, {"reason": "Police request 12"}).text
    wide = client.post(path, {"reason": "Court order", "names_others": "on"}).text
    words = ["Grumbold", INSULT, "the-victim", "It frightened me", "555 0147", "private thought"]
    assert [word in narrow for word in words] == [True, True, False, False, False, False]
    assert [word in wide for word in words] == [True, True, True, True, True, False]
    audited = AuditEntry.objects.filter(action="case.file").order_by("pk")
    assert [entry.reason for entry in audited] == ["Police request 12", "Court order"]


def test_urgent_cases_alert_once_and_a_flood_is_told_in_few_alerts(case, space):
    say(space, line("ann", "lovely weather", 50_000))
    open_sample(space, Message.objects.latest("time"), Score(categories={Category.THREAT: 0.2}), 9)
    deadlines.alert()
    alerts = Event.objects.filter(topic=Topic.ALERT).order_by("pk")
    assert not alerts.exists()
    for n in range(6):
        say(space, line(f"t{n}", THREAT, 9000), line("t0", THREAT, 9001 + n))
        deadlines.alert()
    with time_machine.travel(timezone.now() + timedelta(minutes=1)):
        deadlines.alert()
    assert [event.data["count"] for event in alerts] == [1, 1, 1, 3]


def test_the_public_form_cannot_page_staff_without_end(space):
    for n in range(3):
        complain_in_public(space, f"name{n}", category="threat")
        deadlines.alert()
    with time_machine.travel(timezone.now() + timedelta(minutes=15)):
        deadlines.alert()
    assert [event.data["count"] for event in Event.objects.order_by("pk")] == [1, 2]


def test_a_case_that_was_rejected_meanwhile_alerts_nobody(space, moderator):
    judge(moderator, complain_in_public(space, category="threat").case, "reject")
    deadlines.alert()
    assert not Event.objects.exists()


def test_an_admin_writes_the_ladder_in_words(space, admin):
    client = signed_in(admin)
    form = {"strike_days": 30, "undo_seconds": 5, "review_percent": 10, "new_moderator_days": 30}
    refused = client.post(url(space, "procedure"), form | {"ladder": "warn\nmute"})
    assert "needs a length" in refused.text
    client.post(url(space, "procedure"), form | {"ladder": "Warn\r\nmute 2 hours, suspend 1w\n"})
    assert Procedure.of(space).ladder == ["warn", "mute 2h", "suspend 168h"]
