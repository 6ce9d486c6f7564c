import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.score_api.scale import LINE, levels, toxicity
from scoring import Category, Policy, Score

shares = st.floats(0, 1)
thresholds = st.floats(0.05, 1)
seeded = settings(derandomize=True, max_examples=150, deadline=None)


def level(score, threshold):
    policy = Policy(thresholds={Category.INSULT: threshold})
    return levels(Score(categories={Category.INSULT: score}), policy)[Category.INSULT]


def toxic(**given):
    return toxicity({category: given.get(category.value, 0.0) for category in Category})


@seeded
@given(shares, shares, thresholds)
def test_the_line_is_reached_just_when_the_threshold_is_and_order_is_kept(one, other, threshold):
    low, high = sorted((one, other))
    assert 0 <= level(low, threshold) <= level(high, threshold) <= 1
    for score in (one, threshold, math.nextafter(threshold, 0)):
        assert (level(score, threshold) >= LINE) == (score >= threshold)


@pytest.mark.parametrize(
    ("score", "threshold", "expected"),
    [(0.42, 0.7, 0.42), (0.81, 0.7, 0.81), (0.45, 0.9, 0.35), (0.75, 0.5, 0.85), (1, 1, 0.7)],
)
def test_the_scale_is_ours_until_a_threshold_moves(score, threshold, expected):
    assert level(score, threshold) == expected


@seeded
@given(shares, shares)
def test_toxicity_reaches_the_line_just_when_a_category_does(insult, profanity):
    value = toxic(insult=insult, profanity=profanity)
    assert 0 <= value <= 1
    assert (value >= LINE) == (max(insult, profanity) >= LINE)


def test_idle_swearing_is_toxic_and_stays_under_a_strict_clients_line():
    assert toxic(profanity=1) == 0.73
    assert toxic(profanity=1, insult=0.8) == 0.946
    assert toxic(insult=0.175) == 0.35
