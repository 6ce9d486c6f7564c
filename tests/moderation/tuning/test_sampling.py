from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from moderation.cases.actions.opening import record_miss
from moderation.cases.models import Case
from moderation.policy import changes
from moderation.transcripts.ingest import ingest
from moderation.tuning import actions, expiry, labels, sampling
from moderation.tuning.measures import Record
from scoring import Category
from tests.support.community import INSULT, line, say
from tests.support.tuning import change, decided, settle, waiting


def chat(count):
    return [line("ann", "good game", n) for n in range(count)]


def weights():
    return list(Case.objects.exclude(sample_weight=None).values_list("sample_weight", flat=True))


def test_samples_wait_for_enough_messages_and_never_swamp_the_queue(space, moderator, api):
    say(space, *chat(900))
    assert sampling.top_up(space) == 0
    say(space, *chat(600), line("bob", INSULT, 99_000))
    assert sampling.top_up(space) == 3
    assert weights() == [500] * 3
    assert api.get("/api/v1/status").json()["open_cases"] == 1

    say(space, *chat(400))
    with time_machine.travel(timezone.now() + timedelta(1)):
        assert sampling.top_up(space) == 0
        settle(moderator, waiting(space), "reject")
        assert sampling.top_up(space) == 2
    assert sum(weights()) == 1900


def test_a_days_samples_are_spread_over_it_and_can_be_turned_off(space, admin):
    actions.set_options(admin, sample_one_in=10, samples_a_day=24)
    say(space, *chat(10))
    sampling.draw(space, 1, 10)
    say(space, *chat(60))
    assert sampling.top_up(space) == 0
    with time_machine.travel(timezone.now() + timedelta(minutes=61)):
        assert sampling.top_up(space) == 1
    actions.set_options(admin, samples_a_day=0)
    say(space, *chat(60))
    with time_machine.travel(timezone.now() + timedelta(2)):
        assert sampling.top_up(space) == 0


def test_messages_that_are_not_scored_yet_are_left_for_a_later_draw(space):
    say(space, *chat(20))
    ingest(space, chat(30))
    sampling.draw(space, 1, 10)
    assert weights() == [20]


def test_a_sample_that_nobody_reads_goes_with_its_message(space):
    say(space, *chat(10), line("bob", INSULT, 99_000))
    sampling.draw(space, 1, 10)
    with time_machine.travel(timezone.now() + timedelta(31)):
        expiry.expire(space)
    assert [case.sample_weight for case in Case.objects.all()] == [None]


def test_misses_and_recall_come_from_the_weighted_sample(space, moderator):
    decided(moderator, "confirm", [INSULT] * 10)
    labels.sync(space)
    assert Record(space).period().recall is None

    say(space, *chat(120))
    sampling.draw(space, 4, 10)
    missed, *fine, _undecided = waiting(space)
    settle(moderator, [missed], "confirm")
    settle(moderator, fine, "reject")
    labels.sync(space)
    period = Record(space).period()
    assert (period.precision.value, period.misses.value) == (1, pytest.approx(120 / 3))
    assert period.recall.low < period.recall.value == pytest.approx(10 / 50)


@pytest.fixture
def half_missed(space, moderator):
    """Ten confirmed cases, and two samples of ten messages each. The first sample is returned."""
    decided(moderator, "confirm", [INSULT] * 10)
    say(space, *chat(20))
    sampling.draw(space, 2, 10)
    missed, fine = waiting(space)
    settle(moderator, [fine], "reject")
    return missed


def recall(space, version=None):
    labels.sync(space)
    return Record(space).period(version).recall.value


def test_recall_does_not_rise_while_nothing_is_drawn(space, moderator, half_missed):
    settle(moderator, [half_missed], "confirm")
    assert recall(space) == pytest.approx(0.5)
    decided(moderator, "confirm", [INSULT] * 10)
    assert recall(space) == pytest.approx(0.5)


def test_samples_that_wait_leave_an_earlier_versions_recall_alone(space, admin, half_missed):
    settle(admin, [half_missed], "confirm")
    change(admin, changes.allow("bonehead"))
    say(space, *chat(40))
    assert sampling.draw(space, 1, 10) == 1
    assert recall(space, 1) == pytest.approx(0.5)


def test_a_sample_that_is_marked_as_a_miss_keeps_its_weight(space, moderator, half_missed):
    message = half_missed.flags.get().sequence
    settle(moderator, [record_miss(moderator, message, Category.THREAT, 0, 4)], "confirm")
    assert recall(space) == pytest.approx(0.5)
    rows, _ = Record(space).observations(Category.THREAT)
    assert [row.weight for row in rows if row.label] == [10]
