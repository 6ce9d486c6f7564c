from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from moderation.cases.complaints import lookups, placement
from moderation.cases.models import UNDECIDED, Case, Complaint, Lookup
from tests.support.community import INSULT, line, say
from tests.support.complaints import complain, complain_in_public

CROWD = 6


def crowd(space, **more):
    for n in range(CROWD):
        complain(space, f"reporter{n}", **more)
    placement.work()


def live(text, **more):
    return line("bully", text, time=timezone.now() + timedelta(seconds=1), **more)


@pytest.mark.parametrize(
    "asked",
    [{}, {"at": None}, {"message_ids": ["lost"]}, {"where": "elsewhere"}],
    ids=["dated", "undated", "by id", "in another room"],
)
def test_one_more_line_causes_no_search(space, asked):
    say(space, line("bully", INSULT))
    crowd(space, **asked)
    say(space, line("bully", INSULT, 5), line("bully", "hello", 6), live("hello", room="attic"))
    assert not Lookup.objects.exists()


def test_a_crowds_complaints_join_the_first_flag_on_one_search(space):
    say(space, line("bully", "good morning"))
    crowd(space)
    say(space, line("bully", INSULT, 8))
    assert placement.work() == 1
    case = Case.objects.get(status__in=UNDECIDED)
    assert (case.flag_count, case.reporter_count) == (1, CROWD)


def test_a_line_aimed_at_a_reporter_is_added_to_their_complaint_alone(space):
    say(space, line("bully", "good morning"))
    crowd(space, at=None)
    say(space, live("I know that you told them", to="reporter4"))
    assert placement.work() == 1
    assert [each.pins.count() for each in Complaint.objects.all()] == [1, 1, 1, 1, 2, 1]


def test_late_lines_cause_a_few_searches_now_and_the_rest_once_later(space):
    say(space, line("bully", "good morning"))
    crowd(space, at=None)
    for n in range(3):
        say(space, line("bully", f"late {n}", n + 1))
        assert placement.work() == lookups.AT_ONCE
    with time_machine.travel(timezone.now() + lookups.LATER):
        assert placement.work() == CROWD - lookups.AT_ONCE
    assert {each.pins.count() for each in Complaint.objects.all()} == {4}


def test_a_name_that_nobody_bore_is_looked_for_when_someone_does(space):
    complaint = complain_in_public(space, "Late Comer")
    say(space, line("bystander", "hello"))
    assert placement.work() == 0
    say(space, line("u-9", "nice boat", 7, speaker_name="late comer"))
    assert placement.work() == 1
    complaint.refresh_from_db()
    assert complaint.case.speaker.identity["id"] == "u-9"
