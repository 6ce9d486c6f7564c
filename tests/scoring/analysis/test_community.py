import pytest

from scoring import Category, Highlight, Opinion, Policy, Reading, Term
from scoring.analysis.community import adopt

INSULT, THREAT, PROFANITY = Category.INSULT, Category.THREAT, Category.PROFANITY


def reading(categories, **more):
    return Reading(categories, normalized="some words", offsets=((0, 4), (5, 10)), **more)


def test_the_opinion_goes_to_the_leading_category_and_scales_the_rest_but_swearing():
    found = adopt(Opinion(0.4), reading({THREAT: 0.8, INSULT: 0.4, PROFANITY: 0.9}), Policy())
    assert found.categories == pytest.approx({THREAT: 0.4, INSULT: 0.2, PROFANITY: 0.9})


def test_a_rise_is_an_insult_unless_the_line_hints_otherwise_and_is_explained():
    found = adopt(Opinion(0.9, ((5, 10),)), reading({THREAT: 0.01}), Policy())
    assert found.categories == {THREAT: 0.01, INSULT: 0.9}
    assert found.highlights == (Highlight(5, 10, INSULT, "model.community.learned", 0.9),)
    assert adopt(Opinion(0.1), reading({}), Policy()).highlights == ()


def test_a_spared_category_keeps_its_score():
    opinion = Opinion(0.1, spared=frozenset({THREAT}))
    found = adopt(opinion, reading({INSULT: 0.9, THREAT: 0.8}), Policy())
    assert found.categories == {INSULT: 0.1, THREAT: 0.8}


def test_the_policys_own_term_keeps_its_score():
    termed = reading({INSULT: 0.8}, highlights=(Highlight(0, 4, INSULT, "a.b.c", 0.8, "some"),))
    assert adopt(Opinion(0.1), termed, Policy(terms=(Term("some"),))).categories[INSULT] == 0.8
    assert adopt(Opinion(0.1), termed, Policy()).categories[INSULT] == 0.1


@pytest.mark.parametrize("threshold", [0.3, 0.7])
def test_an_excused_line_stays_far_below_its_threshold(threshold):
    policy = Policy(thresholds={INSULT: threshold})
    found = adopt(Opinion(1), reading({INSULT: 0.1}, excused=True), policy)
    assert 0.1 < found.categories[INSULT] < 0.6 * threshold
