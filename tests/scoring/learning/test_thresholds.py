import random

import pytest

from scoring.learning.thresholds import (
    Observation,
    TooFew,
    Unreachable,
    automation,
    curve,
    for_precision,
    for_workload,
)


def flags(score, confirmed, rejected=0):
    return [Observation(score, True)] * confirmed + [Observation(score, False)] * rejected


def sample(score, missed, clean, weight=100):
    return [Observation(score, row < missed, weight, True) for row in range(missed + clean)]


def at(drawn, threshold):
    return next(point for point in drawn.points if point.threshold == threshold)


DECISIONS = flags(0.75, 10, 30) + flags(0.85, 24, 6) + flags(0.95, 29, 1)


def test_too_few_decisions_is_a_result_of_its_own():
    few = flags(0.9, 5, 2) + [Observation(0.9, None)] * 50 + sample(0.1, 0, 50)
    assert curve(few) == for_precision(few, 0.9) == for_workload(few, 5, 1) == TooFew(7, 20)
    assert curve([]) == TooFew(0, 20)


def test_without_a_random_sample_there_is_no_recall_and_nothing_below_the_flags():
    drawn = curve(DECISIONS, days=10)
    assert drawn.misses is None
    assert {point.recall for point in drawn.points} == {None}
    assert drawn.points[0].threshold == 0.75
    point = at(drawn, 0.8)
    assert (point.decisions, point.per_day) == (60, 6)
    assert point.precision.value == pytest.approx(53 / 60)


def test_a_sampled_miss_stands_for_many():
    drawn = curve(DECISIONS + sample(0.5, 1, 1) + sample(0.1, 0, 48))
    assert drawn.misses.value == pytest.approx(100)
    assert at(drawn, 0.7).recall.value == pytest.approx(63 / 163)
    assert at(drawn, 0.9).recall.value == pytest.approx(29 / 163)
    assert at(drawn, 0.5).recall.value == 1
    assert at(drawn, 0.5).precision.value == pytest.approx(163 / 300)


def test_a_sample_with_no_miss_does_not_prove_full_recall():
    recall = at(curve(DECISIONS + sample(0.1, 0, 50)), 0.7).recall
    assert recall.value == 1
    assert recall.low < 0.2


def test_a_backlog_counts_as_workload_and_does_not_lower_recall():
    waiting = [Observation(0.9, None)] * 100
    point = at(curve(DECISIONS + waiting + sample(0.1, 1, 49), days=10), 0.7)
    assert point.per_day == 20
    assert point.recall.value == pytest.approx(126 / 226)


def test_a_backlog_does_not_let_the_sample_outweigh_the_flags():
    waiting = [Observation(0.9, None)] * 900
    point = at(curve(flags(0.9, 100) + waiting + sample(0.5, 0, 1)), 0.5)
    assert point.precision.value == pytest.approx(1000 / 1100)


def test_the_interval_of_recall_holds_the_truth():
    draw, held = random.Random(0), 0
    for _ in range(40):
        # 100 confirmed flags, and 100 misses among 5,000 unflagged, of which one in 50 is drawn.
        missed = sum(draw.random() < 0.02 for _ in range(100))
        drawn = curve(flags(0.7, 100, 20) + sample(0.69, missed, 100 - missed, 50))
        held += at(drawn, 0.7).recall.low <= 0.5 <= at(drawn, 0.7).recall.high
    assert held >= 37


def test_a_suggestion_catches_the_most_that_the_goal_allows():
    assert for_precision(DECISIONS, 0.85).threshold == 0.85
    assert for_precision(DECISIONS, 0.5).threshold == 0.75
    assert for_workload(DECISIONS, per_day=4, days=10).threshold == 0.95


def test_a_goal_out_of_reach_comes_with_the_nearest_point():
    for result in (for_precision(DECISIONS, 0.99), for_workload(DECISIONS, 1, 10)):
        assert isinstance(result, Unreachable)
        assert result.nearest.threshold == 0.95


def test_one_lucky_sampled_line_does_not_lower_the_threshold():
    assert for_precision(DECISIONS + sample(0.3, 1, 0, weight=1000), 0.85).threshold == 0.85


def test_automation_takes_73_confirmations_in_a_row():
    assert automation([], 0.7).needed == 73
    assert automation(flags(0.9, 72), 0.7).needed == 1
    assert automation(flags(0.9, 73), 0.7).earned


def test_automation_looks_only_above_the_threshold_and_wants_enough_decisions():
    mixed = flags(0.95, 80) + flags(0.75, 0, 5)
    assert automation(mixed, 0.9).earned
    lower = automation(mixed, 0.7)
    assert not lower.earned
    assert automation(mixed + flags(0.9, lower.needed), 0.7).earned
    assert not automation(mixed + flags(0.9, lower.needed - 1), 0.7).earned
    assert automation(flags(0.9, 20), 0.7, bar=0.5).needed == 30


@pytest.mark.parametrize(
    "call",
    [
        lambda: automation([], 0.7, bar=1),
        lambda: for_precision([], 95),
        lambda: for_workload([], 10, 0),
        lambda: Observation(0.5, True, 0),
    ],
)
def test_nonsense_is_refused(call):
    with pytest.raises(ValueError, match="0"):
        call()
