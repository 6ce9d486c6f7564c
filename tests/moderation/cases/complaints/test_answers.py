import pytest
from django.test import Client

from moderation.cases import links
from moderation.cases.complaints import answers
from moderation.cases.models import Case, Event, Sanction, Topic
from moderation.cases.review import triage
from moderation.cases.review.decisions import claim, undo
from moderation.cases.review.queue import deadlines, worklists
from moderation.common.errors import Refused
from moderation.integrations import payloads
from tests.support.community import INSULT, THREAT, line, say, signed_in, url
from tests.support.complaints import complain, complain_in_public, configure, judge
from tests.support.rest import Rest

KNIFE = "she is coming tonight with a knife"


def waiting(actor):
    return worklists.listing(worklists.worklist(actor, worklists.Filters())).rows


@pytest.mark.parametrize("verdict", ["confirm", "reject"])
def test_a_detail_sent_after_the_decision_heads_the_queue_until_it_is_read(
    space, moderator, verdict
):
    configure(space, undo_seconds=0)
    say(space, line("bully", INSULT), line("other", THREAT, 9000))
    complaint = complain(space)
    judge(moderator, case := complaint.case, verdict)
    path, client = links.tracking_path(space, complaint), signed_in(moderator)
    assert 'name="details"' in Client().get(path).text
    assert "will read it" in Client().post(path, {"details": KNIFE}, follow=True).text
    page = client.get(url(space, "queue")).text
    assert ("New answer since the decision" in page, KNIFE in page) == (True, True)
    assert waiting(moderator)[0] == case
    assert Sanction.objects.filter(reversed_at=None).count() == (verdict == "confirm")
    client.post(url(space, "mark-read", complaint.pk), {"remarks": 1})
    assert case not in waiting(moderator)
    assert "will read it" not in Client().get(path).text


def alerts():
    deadlines.alert()
    return list(Event.objects.filter(topic=Topic.ALERT).order_by("pk"))


@pytest.mark.parametrize("verdict", ["confirm", "reject"])
def test_a_detail_sent_after_the_decision_alerts_staff_once_until_it_is_read(
    space, moderator, verdict
):
    complaint = complain(space)
    answers.add(complaint.pk, "before the decision")
    claim(moderator, complaint.case_id)
    judge(moderator, complaint.case, verdict)
    assert alerts() == []
    answers.add(complaint.pk, KNIFE)
    mail = payloads.mail_for(*alerts(), moderator.user)
    assert mail.subject == "Harbour: a decided case that a reporter has added to needs a moderator"
    assert (f"/cases/{complaint.case_id}" in mail.body, "knife" in mail.body) == (True, False)
    answers.add(complaint.pk, "please hurry")
    assert len(alerts()) == 1
    answers.mark_read(moderator, complaint.pk, 3)
    answers.add(complaint.pk, "she is outside")
    assert len(alerts()) == 2


def test_an_alert_about_an_answer_does_not_silence_a_later_threat(space, moderator):
    say(space, line("bully", INSULT))
    complaint = complain(space)
    claim(moderator, complaint.case_id)
    answers.add(complaint.pk, KNIFE)
    decision = judge(moderator, complaint.case, "reject")
    assert len(alerts()) == 1
    undo(moderator, complaint.case_id, decision.pk)
    say(space, line("bully", THREAT, 5))
    assert len(alerts()) == 2


def test_what_came_after_the_reading_is_not_marked_as_read(space, moderator):
    complaint = complain(space)
    answers.add(complaint.pk, "one thing")
    answers.add(complaint.pk, KNIFE)
    with pytest.raises(Refused, match="Read it again"):
        answers.mark_read(moderator, complaint.pk, 1)
    assert Case.objects.get().answered


@pytest.mark.parametrize("seen", [True, False])
def test_a_decision_clears_only_an_answer_that_its_maker_had_on_screen(space, moderator, seen):
    complaint = complain(space)
    triage.ask_reporter(moderator, complaint.pk, "Where?")
    claim(moderator, complaint.case_id)
    answers.add(complaint.pk, KNIFE)
    if seen:
        assert "New answer" in signed_in(moderator).get(url(space, "queue")).text
    judge(moderator, complaint.case, "reject")
    assert waiting(moderator) == ([] if seen else [complaint.case])


def test_the_mark_follows_a_complaint_into_another_case(space, moderator):
    answers.add(complain(space).pk, KNIFE)
    say(space, line("bully", INSULT))
    complain(space, "witness")
    complain_in_public(space)
    assert [case.answered for case in waiting(moderator)] == [True]


def test_anonymous_reporters_cannot_fill_the_head_of_the_queue(space, moderator):
    for n in range(5):
        complaint = complain_in_public(space, f"name{n}", f"192.0.2.{n}")
        judge(moderator, complaint.case, "reject")
        answers.add(complaint.pk, "and another thing")
    late = [case.late for case in waiting(moderator)]
    assert (len(late), sum(late)) == (5, deadlines.LATE_UNCORROBORATED)


def test_every_complaint_of_a_crowd_has_its_screenshot_and_can_be_asked(space, moderator):
    say(space, line("bully", INSULT))
    *_, last = [complain(space, f"r{n}", screenshot=b"pixels") for n in range(answers.SHOWN + 1)]
    client, listed = signed_in(moderator), url(space, "case-complaints", last.case_id)
    assert listed in client.get(url(space, "case", last.case_id)).text
    page = client.get(listed).text
    assert all(url(space, name, last.pk) in page for name in ("screenshot", "ask"))
    assert client.post(url(space, "ask", last.pk), {"text": "When?", "listed": ""}).url == listed
    answers.add(last.pk, KNIFE)
    assert KNIFE in client.get(url(space, "case", last.case_id)).text


def test_the_api_lists_new_answers_and_marks_them_as_read(space, moderator):
    rest, complaint = Rest(space), complain(space)
    judge(moderator, complaint.case, "reject")
    answers.add(complaint.pk, KNIFE)
    (case,) = rest.all("cases?show=answered")
    assert (case["id"], case["answered"]) == (complaint.case_id, True)
    read = f"complaints/{complaint.pk}/read"
    rest.post(read, {"remarks": 0}, 409)
    assert rest.post(read, {"remarks": 1}, 200)["answered_at"] is None
    assert rest.all("cases?show=answered") == []
