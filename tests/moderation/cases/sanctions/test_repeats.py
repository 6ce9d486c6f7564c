import pytest

from moderation.cases.models import Sanction
from moderation.cases.sanctions import appeals
from moderation.cases.sanctions.ladder import NOTHING
from moderation.common.errors import Refused
from tests.support.community import line, say
from tests.support.complaining import complain, judge

SLY = "nice boat, shame about the paint"


def test_a_sanction_that_rests_on_a_complaint_needs_a_public_reason(space, moderator, admin):
    say(space, line("bully", SLY))
    complaint = complain(space)
    with pytest.raises(Refused, match="Give a public reason"):
        judge(moderator, complaint.case, public_reason=" ")
    judge(moderator, complaint.case, sanction=NOTHING)
    heard = {"appeal_id": appeals.appeal(complaint, "Do more").pk, "granted": True, "reason": "Yes"}
    with pytest.raises(Refused, match="Give a public reason"):
        appeals.decide_appeal(admin, **heard)
    appeals.decide_appeal(admin, **heard, public_reason=f"Mocking {complaint.reporter.pseudonym}")
    assert Sanction.objects.get().reason == "Mocking […]"
