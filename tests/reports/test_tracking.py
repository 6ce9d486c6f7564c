"""What the reporter's page says in each state."""

import pytest
from django.test import Client

from moderation.cases import links
from moderation.cases.models import Case, Event, Remark
from moderation.cases.sanctions import appeals
from tests.support.community import INSULT, line, say, signed_in, url
from tests.support.complaining import complain, configure, judge


@pytest.fixture
def flagged(space):
    configure(space, undo_seconds=0)
    say(space, line("bully", INSULT))
    return Case.objects.get()


def page(complaint):
    return Client().get(links.tracking_path(complaint.space, complaint)).text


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
