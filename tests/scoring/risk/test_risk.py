"""The expected risks are sums written out from the paper's table, not taken from the code."""

import json
from dataclasses import replace

import pytest

from scoring import Kind, Message, Scorer
from scoring.risk import (
    Activity,
    Profile,
    RiskConfig,
    activity,
    assess,
    averages,
    joined_activity,
    profane_name,
    rank,
)

WITH_AGE = RiskConfig(use_age=True)
# Against the paper's averages: many short messages, with much of everything that is counted.
ROUGH = Activity(20, 100, profanity=10, second_person=10, first_person=10, misspelling=30)
CALM = Activity(5, 100)


def likelihoods(*arguments):
    return {each.name: each.likelihood for each in assess(*arguments).factors}


def test_a_young_rough_newcomer():
    profile = Profile(age=18, membership_years=0.5, uploads=0, subscriptions=0, profane_name=True)
    # 3 × .597 + 3.2 × .7 + 3.6 × .688 + 1.7 × .486 = 7.334
    # 2.5 × (.525 + .688 + .732 + .375 + .5 + .458 + .725) = 10.0075
    assert assess(profile, ROUGH, WITH_AGE).expert_risk == pytest.approx(17.3415 / 29)


def test_a_calm_old_hand():
    profile = Profile(age=45, membership_years=6, uploads=9, subscriptions=50, profane_name=False)
    # 3 × .268 + 3.2 × .225 + 3.6 × .375 + 1.7 × .375 = 3.5115
    # 2.5 × (.275 + .375 + .339 + .375 + .375 + .417 + .236) = 5.98
    assert assess(profile, CALM, WITH_AGE).expert_risk == pytest.approx(9.4915 / 29)


def test_missing_facts_drop_out():
    # (2.5 × .475 + 3.2 × .7) / 5.7
    found = assess(Profile(membership_years=2, profane_name=True), Activity())
    assert found.expert_risk == found.risk == pytest.approx(3.4275 / 5.7)
    nothing = assess(Profile(), Activity())
    assert (nothing.risk, nothing.expert_risk, nothing.factors) == (0, None, ())


@pytest.mark.parametrize(
    ("age", "own", "profanity", "misspelling"),
    [
        (11, 0.725, 0.688, 0.125),
        (16, 0.725, 0.688, 0.125),
        (17, 0.597, 0.688, 0.486),
        (20, 0.431, 0.688, 0.486),
        (26, 0.344, 0.688, 0.486),
        (30, 0.344, 0.688, 0.486),
        (31, 0.268, 0.675, 0.486),
    ],
)
def test_age_bands_and_the_combined_rules(age, own, profanity, misspelling):
    found = likelihoods(Profile(age=age), ROUGH, WITH_AGE)
    assert [found["age"], found["profanity"], found["misspelling"]] == [own, profanity, misspelling]
    calm = likelihoods(Profile(age=age), CALM, WITH_AGE)
    assert calm["profanity"] == calm["misspelling"] == 0.375


@pytest.mark.parametrize(
    ("years", "likelihood", "rule"),
    [(0.9, 0.525, "under 1"), (1, 0.475, "1 to 3"), (3, 0.475, "1 to 3"), (3.1, 0.275, "over 3")],
)
def test_membership_bands(years, likelihood, rule):
    (factor,) = assess(Profile(membership_years=years), Activity()).factors
    assert (factor.likelihood, factor.rule) == (likelihood, rule)


def test_age_is_unused_until_it_is_turned_on():
    assert assess(Profile(age=14), ROUGH) == assess(Profile(), ROUGH)


def test_averages_come_from_the_settings_then_the_population_then_the_paper():
    usual = averages([(Profile(uploads=10), CALM), (Profile(uploads=30), ROUGH), (Profile(), CALM)])
    assert (usual["uploads"], usual["messages"]) == (20, 10)
    speaker = Profile(uploads=10), Activity()
    assert likelihoods(*speaker) == {"uploads": 0.375}
    assert likelihoods(*speaker, RiskConfig(), usual) == {"uploads": 0.5}
    assert likelihoods(*speaker, RiskConfig(averages={"uploads": 1}), usual) == {"uploads": 0.375}


def test_the_detector_raises_risk_and_leaves_the_experts_alone():
    risks = rank({"clean": (Profile(), ROUGH), "abusive": (Profile(), replace(ROUGH, abuse=3))})
    assert list(risks) == ["abusive", "clean"]
    assert risks["abusive"].expert_risk == risks["clean"].expert_risk
    for risk in risks.values():
        total = sum(each.weight * each.likelihood for each in risk.factors)
        assert risk.risk == pytest.approx(total / sum(each.weight for each in risk.factors))


def test_activity_counts_words_and_adds_up():
    messages = [Message("you are an idiot"), Message("I liek my tea"), Message("", kind=Kind.LEFT)]
    scores = Scorer().score(messages)
    found = activity(messages, scores)
    assert replace(found, abuse=0) == Activity(2, 8, 1, 1, 2, misspelling=1)
    assert 0.5 < found.abuse < 1.1
    assert activity(messages[:1], scores[:1]) + activity(messages[1:], scores[1:]) == found


def test_joined_messages_are_read_a_sentence_at_a_time():
    found = joined_activity("Yoyou are an idiot. Lovely song. You are a moron!", 4, Scorer())
    assert (found.messages, found.words) == (4, 10)
    assert found.abuse > 1


@pytest.mark.parametrize(
    ("name", "profane"),
    [("xX_shit_Xx", True), ("BigAsshole99", True), ("Scunthorpe_fan", False), ("u0a55b1f", False)],
)
def test_profane_names(name, profane):
    assert profane_name(name) is profane


def test_settings_survive_json_and_may_be_partial():
    assert RiskConfig.from_json(json.loads(json.dumps(WITH_AGE.to_json()))) == WITH_AGE
    config = RiskConfig.from_json({"criteria": {"uploads": {"weight": 0}}, "detector_share": 0})
    risk = assess(Profile(uploads=3), replace(ROUGH, abuse=5), config)
    assert risk.risk == assess(Profile(), ROUGH).expert_risk


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"criteria": {"height": {}}}, "no criterion 'height'"),
        ({"criteria": {"age": {"weight": -1}}}, "weight of age"),
        ({"criteria": {"age": {"weight": "3"}}}, "weight of age"),
        ({"criteria": {"age": {"likelihoods": [0.5]}}}, "needs 5 likelihoods"),
        ({"criteria": {"age": {"bounds": [9, 8, 7, 6]}}}, "must rise"),
        ({"criteria": {"uploads": {"likelihoods": [0, 2]}}}, "from 0 to 1"),
        ({"combined": [{"criterion": "age", "likelihood": 0.5}]}, "has an average"),
        ({"averages": {"uploads": float("nan")}}, "average of uploads"),
        ({"averages": ["uploads"]}, "malformed"),
        ({"colour": "red"}, "unknown"),
    ],
)
def test_bad_settings_are_refused(document, message):
    with pytest.raises(ValueError, match=message):
        RiskConfig.from_json(document)
