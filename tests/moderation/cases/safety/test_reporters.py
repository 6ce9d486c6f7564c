"""Support goes to whoever is at risk, which may be the reporter and not whom they name."""

import pytest
from django.test import Client

from moderation.cases import links
from moderation.cases.complaints import answers, placement
from moderation.cases.models import Case, Event, Sanction
from moderation.cases.review.queue import deadlines
from moderation.integrations import payloads
from tests.support.community import INSULT, line, say, signed_in, url
from tests.support.complaints import complain, complain_in_public, configure, judge, path_of
from tests.support.rest import Rest
from tests.support.samples.safety import events

OWN = "He bullies me every day and I want to kill myself"
FRIENDS = "my friend says she will kill herself"
REMARK = "nice boat you have there"


def supported():
    return [each["speaker"] for each in events("support.offered")]


@pytest.mark.parametrize(
    ("text", "named", "category", "expected"),
    [
        (OWN, "bully", "", ["victim"]),
        (OWN, "victim", "", ["victim"]),
        (FRIENDS, "ann", "", ["ann"]),
        (OWN, "ann", "at_risk", ["ann", "victim"]),
    ],
)
def test_a_confirm_supports_whoever_is_at_risk(space, moderator, text, named, category, expected):
    say(space, line(named, REMARK))
    case = complain(space, "victim", named, text=text, category=category).case
    judge(moderator, case)
    assert (case.concern, supported(), Sanction.objects.count()) == (True, expected, 0)


def test_staff_can_overrule_the_reading(space):
    case = complain(space, "friend", "ann", text=OWN).case
    asked = {"verdict": "confirm", "revision": case.revision, "support_speaker": True}
    Rest(space).post(f"cases/{case.pk}/decisions", asked, 201)
    assert supported() == ["ann", "friend"]


def test_the_bully_does_not_learn_of_it_from_an_export(space, moderator):
    configure(space, undo_seconds=0)
    judge(moderator, complain(space, text=OWN).case)
    assert Rest(space).post("exports", {"speaker": "bully"})["decisions"] == []


@pytest.mark.parametrize("text", [OWN, FRIENDS])
def test_once_they_have_support_their_complaint_is_still_to_decide(space, moderator, text):
    say(space, line("bully", REMARK))
    complaint = complain(space, text=text)
    for _ in range(2):
        Rest(space, "moderator").post(f"complaints/{complaint.pk}/support", {})
    case = Case.objects.get(status="open")
    assert (supported(), case.concern) == (["victim"], False)
    judge(moderator, case)
    assert (supported(), Sanction.objects.get().speaker) == (["victim"], case.speaker)


@pytest.mark.parametrize(("verdict", "expected"), [("confirm", ["victim"]), ("reject", [])])
def test_a_verdict_on_their_own_risk_does_not_close_their_complaint(
    space, moderator, verdict, expected
):
    say(space, line("bully", REMARK))
    complaint, api = complain(space, text=OWN), Rest(space, "moderator")
    concern = complaint.case
    asked = {"verdict": verdict, "revision": concern.revision}
    made = api.post(f"cases/{concern.pk}/decisions", asked)
    placement.work()
    case = Case.objects.get(status="open")
    assert (case.concern, case.complaints.get(), events("complaint.decided")) == (
        False,
        complaint,
        [],
    )
    assert [each["text"] for each in api.get(f"cases/{case.pk}")["evidence"]] == [REMARK]
    assert f"in case {case.pk}" in signed_in(moderator).get(url(space, "timeline", concern.pk)).text
    assert signed_in(moderator).get(url(space, "case", concern.pk)).status_code == 200
    assert "gone on" in api.refusal("POST", f"cases/{concern.pk}/undo", {"decision": made["id"]})
    judge(moderator, case)
    assert (supported(), Sanction.objects.get().speaker) == (expected, case.speaker)


def test_supporting_a_worried_friend_makes_no_offence_of_the_concern(space):
    complaint = complain(space, "friend", "ann", category="at_risk")
    Rest(space).post(f"complaints/{complaint.pk}/support", {})
    assert Case.objects.get().concern


@pytest.mark.parametrize("verdict", ["confirm", "reject"])
def test_a_verdict_on_the_bully_never_leaves_them_without_it(space, moderator, verdict):
    say(space, line("bully", INSULT, to="victim"))
    case = complain(space, text=OWN).case
    page = signed_in(moderator).get(url(space, "case", case.pk)).text
    assert "The reporter may need help" in page
    judge(moderator, case, verdict)
    assert (case.concern, supported()) == (False, ["victim"])


def test_a_stranger_gets_it_on_their_page_and_by_mail(space, moderator):
    say(space, line("bully", REMARK))
    complaint = complain_in_public(space, text=OWN, email="vic@example.com")
    judge(moderator, complaint.case)
    offer, link = Event.objects.get(topic="support.offered"), links.tracking_url(space, complaint)
    mail = payloads.mail_for(offer, None)
    assert (offer.for_platform, mail.to, link in mail.body) == (False, ["vic@example.com"], True)
    page = Client().get(path_of(link)).text
    assert "shares your concern" in page
    assert "looking out for them" not in page


def test_a_friend_who_chose_the_wrong_category_brings_no_warning(space, moderator):
    say(space, line("ann", REMARK))
    judge(moderator, complain(space, "friend", "ann", text=FRIENDS, category="self_harm").case)
    assert not Sanction.objects.exists()


@pytest.mark.parametrize("decided", [False, True])
def test_what_they_add_is_ranked_and_alerted_afresh(space, moderator, decided):
    say(space, line("bully", INSULT, to="victim"))
    complaint = complain(space, category="threat")
    deadlines.alert()
    if decided:
        judge(moderator, complaint.case)
    answers.add(complaint.pk, OWN)
    placement.work()
    deadlines.alert()
    complaint.refresh_from_db()
    assert (complaint.case.priority, complaint.reporter_at_risk) == (100, True)
    assert len(events("alert")) == 2


def test_a_concern_that_turns_out_to_be_about_a_child_is_restricted(space):
    complaint = complain(space, text=FRIENDS)
    answers.add(complaint.pk, "a man keeps asking my 12-year-old for photos")
    placement.work()
    assert Case.objects.get().restricted


@pytest.mark.parametrize("decided", [False, True])
def test_a_remark_about_a_child_is_hidden_at_once_from_those_without_the_right(
    space, moderator, decided
):
    say(space, line("bully", INSULT, to="victim"))
    complaint = complain(space)
    ordinary, client = complaint.case, signed_in(moderator)
    if decided:
        judge(moderator, ordinary)
    answers.add(complaint.pk, "a man keeps asking my 12-year-old for photos")
    for _ in ("before a worker comes", "and after"):
        for page in ("case", "timeline", "case-complaints"):
            assert "12-year-old" not in client.get(url(space, page, ordinary.pk)).text
        assert Rest(space, "moderator").all("complaints") == []
        placement.work()
    status, priority = ordinary.status, ordinary.priority
    ordinary.refresh_from_db()
    assert (ordinary.status, ordinary.restricted) == (status, False)
    assert ordinary.priority <= priority
    assert not ordinary.answered
    shown = Rest(space).get(f"cases/{Case.objects.get(restricted=True, status='open').pk}")
    assert "12-year-old" in shown["complaints"][0]["remarks"][0]["text"]
    assert [each["text"] for each in shown["evidence"]] == [INSULT]
    deadlines.alert()
    assert [each.get("restricted") for each in events("alert")] == [True]


def test_a_verdict_that_overtakes_such_a_remark_does_not_close_it(space, moderator):
    say(space, line("bully", INSULT, to="victim"))
    complaint = complain(space)
    answers.add(complaint.pk, "a man keeps asking my 12-year-old for photos")
    judge(moderator, complaint.case)
    assert Case.objects.get(restricted=True, status="open").complaints.get() == complaint
