import pytest

from scoring import Category, Highlight, Opinion, Policy, Reading, Term
from scoring.analysis.community import adopt
from scoring.filters.definitions import Action, Filter
from scoring.messages import Aim

INSULT, THREAT, PROFANITY = Category.INSULT, Category.THREAT, Category.PROFANITY
SEXUAL, HATE = Category.SEXUAL, Category.HATE


def reading(categories, **more):
    return Reading(categories, normalized="some words", offsets=((0, 4), (5, 10)), **more)


def test_the_opinion_goes_to_the_leading_category_and_scales_the_rest_but_swearing():
    found = adopt(Opinion(0.4), reading({SEXUAL: 0.8, INSULT: 0.4, PROFANITY: 0.9}), Policy())
    assert found.categories == pytest.approx({SEXUAL: 0.4, INSULT: 0.2, PROFANITY: 0.9})


@pytest.mark.parametrize("grave", ["threat", "self_harm", "blackmail", "doxxing", "scam"])
@pytest.mark.parametrize(("score", "kept"), [(0.95, 0.8), (0.6, 0.6), (0.3, 0)])
def test_a_grave_harm_keeps_its_flag_and_its_place_in_a_run(grave, score, kept):
    policy = Policy(thresholds={grave: 0.8})
    found = adopt(Opinion(0, sway=0.1), reading({grave: score, INSULT: 0.9}), policy)
    assert found.categories == {grave: kept, INSULT: 0}
    assert found.sway == (1 if kept else 0.1)


@pytest.mark.parametrize(("aim", "kept"), [(Aim.LISTENER, 0.7), (Aim.GROUP, 0.7), (Aim.NOBODY, 0)])
def test_a_slur_keeps_its_flag_where_it_is_aimed_at_someone(aim, kept):
    slur = Highlight(0, 4, HATE, "a.b.c", 0.9, slur=True)
    found = adopt(Opinion(0), reading({HATE: 0.9}, highlights=(slur,), aim=aim), Policy())
    assert found.categories[HATE] == kept


@pytest.mark.parametrize("category", ["at_risk", "child_safety"])
@pytest.mark.parametrize("opinion", [0, 1])
def test_a_concern_and_a_restricted_category_are_never_touched(category, opinion):
    assert adopt(Opinion(opinion), reading({category: 0.5}), Policy()).categories[category] == 0.5


def test_someone_who_needs_help_is_not_flagged_by_it():
    assert adopt(Opinion(1), reading({"at_risk": 0.9}), Policy()).categories[INSULT] < 0.4


def test_a_rise_is_an_insult_unless_the_line_hints_otherwise_and_is_explained():
    found = adopt(Opinion(0.9, ((5, 10),)), reading({THREAT: 0.01}), Policy())
    assert found.categories == {THREAT: 0.01, INSULT: 0.9}
    assert found.highlights == (Highlight(5, 10, INSULT, "model.community.learned", 0.9),)
    assert adopt(Opinion(0.1), reading({}), Policy()).highlights == ()


@pytest.mark.parametrize(("score", "kept"), [(0.8, 0.7), (0.6, 0)])
def test_a_spared_category_keeps_its_flag(score, kept):
    opinion = Opinion(0, spared=frozenset({SEXUAL}))
    found = adopt(opinion, reading({INSULT: 0.9, SEXUAL: score}), Policy())
    assert found.categories == {INSULT: 0, SEXUAL: kept}


@pytest.mark.parametrize(("score", "kept"), [(0.95, 0.9), (0.8, 0.7)])
def test_a_spared_category_still_reaches_its_filter(score, kept):
    policy = Policy(filters={THREAT: Filter(Action.BLOCK, 0.9)})
    found = adopt(Opinion(0, spared=frozenset({THREAT})), reading({THREAT: score}), policy)
    assert found.categories[THREAT] == kept


def test_the_policys_own_term_keeps_its_score():
    termed = reading({INSULT: 0.8}, highlights=(Highlight(0, 4, INSULT, "a.b.c", 0.8, "some"),))
    assert adopt(Opinion(0.1), termed, Policy(terms=(Term("some"),))).categories[INSULT] == 0.8
    assert adopt(Opinion(0.1), termed, Policy()).categories[INSULT] == 0.1


@pytest.mark.parametrize("threshold", [0.3, 0.7])
def test_an_excused_line_stays_far_below_its_threshold(threshold):
    policy = Policy(thresholds={INSULT: threshold})
    found = adopt(Opinion(1), reading({INSULT: 0.1}, excused=True), policy)
    assert 0.1 < found.categories[INSULT] < 0.6 * threshold
