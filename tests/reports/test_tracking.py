"""What the reporter's page says in each state."""

import pytest
from django.test import Client

from moderation.cases import links
from moderation.cases.models import Case, Event, Remark, Sanction
from moderation.cases.review.decisions import undo
from moderation.cases.sanctions import appeals
from moderation.cases.sanctions.ladder import NOTHING, Measure
from tests.support.community import INSULT, line, member, say, signed_in, url
from tests.support.complaints import complain, configure, judge


@pytest.fixture
def flagged(space):
    configure(space, undo_seconds=0)
    say(space, line("bully", INSULT))
    return Case.objects.get()


def page(complaint):
    return Client().get(links.tracking_path(complaint.space, complaint)).text


@pytest.mark.parametrize(
    ("verdict", "words", "may_appeal"),
    [("confirm", "We had already taken action over this.", False), ("reject", "not able", True)],
)
def test_a_line_that_was_already_punished(space, moderator, flagged, verdict, words, may_appeal):
    judge(moderator, flagged, sanction=Measure.parse("ban"))
    complaint = complain(space)
    assert "taken action" not in page(complaint)
    judge(moderator, complaint.case, verdict)
    shown = page(complaint)
    assert (words in shown, "no further action" in shown) == (True, False)
    assert ("Ask for another review" in shown) == may_appeal


def test_lines_of_which_some_were_punished(space, moderator, flagged):
    judge(moderator, flagged)
    say(space, line("bully", "nice boat", 60, to="victim"))
    complaint = complain(space)
    judge(moderator, complaint.case, sanction=NOTHING)
    assert "action over some of this" in page(complaint)


def test_a_granted_appeal_agrees_with_the_outcome_above_it(space, moderator, admin, flagged):
    complaint = complain(space)
    judge(moderator, flagged, "reject")
    appeal = appeals.appeal(complaint, "Look again")
    configure(space, undo_seconds=60)
    appeals.decide_appeal(admin, appeal.pk, granted=True, reason="You were right")
    assert all(words in page(complaint) for words in ("was granted", "We have taken action"))

    theirs = appeals.appeal(Sanction.objects.get(), "It was a play")
    third = member(space, "moderator", "Third")
    appeals.decide_appeal(third, theirs.pk, granted=True, reason="So it was")
    shown = page(complaint)
    assert all(words in shown for words in ("Our decision has changed", "Your earlier appeal"))
    assert not any(words in shown for words in ("was granted", "not able to act", "So it was"))


@pytest.mark.parametrize(
    ("hold", "words"), [(0, "looking at this again"), (60, "have your report")]
)
def test_an_undo_shows_only_if_the_decision_did(space, moderator, flagged, hold, words):
    configure(space, undo_seconds=hold)
    complaint = complain(space)
    undo(moderator, flagged.pk, judge(moderator, flagged).pk)
    assert words in page(complaint)


def test_two_reporters_appeals_are_each_read_and_answered(space, moderator, admin, flagged):
    complaints = complain(space), complain(space, "witness")
    judge(moderator, flagged, "reject")
    first, second = (appeals.appeal(each, f"Grounds {each.pk}") for each in complaints)
    client, link = signed_in(admin), f"{url(space, 'case', flagged.pk)}?appeal={second.pk}"
    assert link in client.get(url(space, "appeals")).text
    shown = client.get(link).text
    assert all(each in shown for each in (first.text, second.text, url(space, "hear", second.pk)))
    client.post(url(space, "hear", second.pk), {"outcome": "denied", "answer": "It stands"})
    assert ["It stands" in page(each) for each in complaints] == [False, True]


@pytest.mark.parametrize("typed", [str, str.title, lambda name: name.replace("-", " ")])
def test_no_pseudonym_reaches_the_reporter(space, moderator, admin, flagged, typed):
    complaint = complain(space)
    name = typed(flagged.speaker.pseudonym)
    asked = {"text": f"Was it {name}, at the cool-cat-22 table?"}
    reply = signed_in(moderator).post(url(space, "ask", complaint.pk), asked, follow=True)
    assert "Only staff know pseudonyms" in reply.text
    Remark.objects.create(complaint=complaint, key=complaint.key, author="Earlier", text=name)
    judge(moderator, flagged, "reject")
    appeals.decide_appeal(admin, appeals.appeal(complaint, "No").pk, granted=False, reason=name)
    assert "Was it […], at the cool-cat-22 table?" in page(complaint)
    assert name not in page(complaint) + str([each.data for each in Event.objects.all()])
