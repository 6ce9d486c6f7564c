"""An erasure leaves a reported case whole until the time to appeal ends."""

from datetime import timedelta

import pytest
from django.utils import timezone

from moderation.cases.evidence.copies import lines_of
from moderation.cases.models import Case, Complaint, Event, Evidence, Sanction, Topic
from moderation.cases.sanctions import appeals, records
from moderation.integrations import dispatch
from moderation.privacy import receipts
from moderation.privacy.expiry import expire
from moderation.privacy.queries import by_id
from moderation.transcripts.models import Message
from moderation.tuning import labels
from moderation.tuning.models import Label
from tests.support.community import INSULT, THREAT, line, say
from tests.support.complaints import complain, configure, judge
from tests.support.privacy import columns_holding, erase, hold, later

ID, NAME, WORDS = "u-7731-zed", "Zedrik", "qwxownwords"


@pytest.fixture
def case(space, moderator):
    """Reported and undecided. They also have a strike from a case that nobody reported."""
    configure(space, undo_seconds=0)
    say(space, line(ID, f"{INSULT} {WORDS}", -9000, speaker_name=NAME))
    judge(moderator, Case.objects.get())
    say(space, line("cat", "hello all"), line(ID, THREAT, 1))
    return complain(space, "ann", ID, 1, f"{NAME} scares me").case


def decide_and_erase(moderator, case, verdict):
    judge(moderator, case, verdict)
    dispatch.release()
    erasure = erase(moderator.space, ID)
    assert erasure.status == "done"
    return erasure


def evidence():
    return [each.text for each in lines_of(Evidence.objects.get())]


def test_the_rest_goes_now_and_the_case_when_the_time_to_appeal_ends(case, space, moderator):
    erasure = decide_and_erase(moderator, case, "confirm")
    labels.sync(space)
    assert (evidence(), Sanction.objects.get().case) == (["hello all", THREAT], case)
    assert not columns_holding(NAME, WORDS)
    assert ([each.text for each in Message.objects.all()], Label.objects.count()) == (
        ["hello all"],
        0,
    )
    kept = receipts.of(erasure).kept[0]
    assert (kept.kind, kept.count) == ("cases", 1)
    assert f"ends on {case.closed_at + timedelta(184):%-d %B %Y}" in kept.why
    assert erase(space, ID) == erasure

    with later(183):
        expire(space)
        assert THREAT in evidence()
    with later(185):
        expire(space)
    assert not columns_holding(ID, "kill you")
    assert Complaint.objects.get().text == "______ scares me"


def test_the_reporter_can_appeal_and_the_platform_is_told_whom_to_sanction(
    case, space, moderator, admin
):
    decide_and_erase(moderator, case, "reject")
    with later(183):
        appeal = appeals.appeal(Complaint.objects.get(), "Please look again")
    with later(300):
        expire(space)
        assert THREAT in evidence()
        appeals.decide_appeal(admin, appeal.pk, granted=True, reason="We were wrong.")
        assert Event.objects.get(topic=Topic.SANCTION_APPLIED).data["speaker"] == ID


def test_its_strike_counts_if_they_come_back(case, space, moderator):
    decide_and_erase(moderator, case, "confirm")
    say(space, line(ID, "I am back", time=timezone.now()))
    them = by_id(space, ID)
    assert len(records.of_speaker(them.pk).strikes) == 1


def test_a_bystander_is_still_erased_from_it_and_a_hold_still_keeps_it(
    case, space, moderator, admin
):
    decide_and_erase(moderator, case, "confirm")
    erase(space, "cat")
    hold(admin, case=case)
    with later(400):
        expire(space)
    assert evidence() == ["[erased]", THREAT]


def test_it_goes_as_soon_as_no_reporter_is_left(case, space, moderator):
    decide_and_erase(moderator, case, "confirm")
    assert erase(space, "ann").status == "done"
    expire(space)
    assert not columns_holding(ID, "kill you")
