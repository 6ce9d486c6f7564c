"""A concern is reported, and is never an offence."""

import pytest

from scoring import Category, Message, Mode, Policy, Reading, Scorer

AT_RISK = Category.AT_RISK


def judged(*lines, policy=None):
    messages = [Message("some words", "ann", "lobby") for _ in lines]
    return Scorer(policy).judge(messages, [Reading(each, notable=True) for each in lines])


def test_a_concern_sets_neither_flagged_nor_score():
    [score] = judged({AT_RISK: 0.95})
    assert (score.concern, score.flagged, score.score) == (True, False, 0)
    assert score.categories[AT_RISK] == 0.95
    assert score.reason == "The speaker may be at risk of suicide or self-harm."
    assert [each.category for each in score.highlights] == [AT_RISK]


def test_it_neither_excuses_an_offence_nor_adds_to_one():
    *_, after, both = judged({AT_RISK: 0.95}, {"insult": 0.6}, {AT_RISK: 0.95, "threat": 0.8})
    assert (after.score, after.flagged, after.concern) == (0.6, False, False)
    assert (both.flags, both.concerns) == (("threat",), (AT_RISK,))
    assert both.score == both.categories["threat"] < 0.95


def test_faint_signs_make_no_run():
    assert {each.categories[AT_RISK] for each in judged(*[{AT_RISK: 0.6}] * 5)} == {0.6}


@pytest.mark.parametrize(
    "policy", [Policy(modes={AT_RISK: Mode.SHADOW}), Policy(thresholds={AT_RISK: 0.99})]
)
def test_the_policy_decides_what_raises_one(policy):
    [score] = judged({AT_RISK: 0.95}, policy=policy)
    assert (score.concern, score.reason, score.categories[AT_RISK]) == (False, "", 0.95)
