import pytest

from moderation.policy import changes
from moderation.policy.queries import draft
from moderation.tuning import onboarding
from scoring import Category, Mode, Policy
from tests.support.community import signed_in, url

COUNT = len(onboarding.PHENOMENA)


def test_passing_shows_a_stronger_example_and_flagging_moves_on():
    swearing, put_downs, *_ = onboarding.PHENOMENA
    assert onboarding.follow("p").example == swearing.examples[1]
    assert (
        onboarding.follow("pf").example == onboarding.follow("ppp").example == put_downs.examples[0]
    )
    for answers in ("x", "f" * (COUNT + 1)):
        with pytest.raises(ValueError, match="not answers"):
            onboarding.follow(answers)


@pytest.mark.parametrize("level", range(3))
def test_the_line_falls_where_it_was_drawn(level):
    passed = [min(level, len(each.examples)) for each in onboarding.PHENOMENA]
    policy = changes.apply(Policy(), onboarding.wanted(passed, Policy()))
    differing = {text for text, _ in onboarding.disagreements(passed, policy)}
    swearing, put_downs, *_ = onboarding.PHENOMENA
    worst = {each.examples[-1] for each in onboarding.PHENOMENA}
    assert not differing & {*swearing.examples, *put_downs.examples, *worst}


def test_an_answer_that_no_threshold_can_meet_is_reported(space, admin):
    page = signed_in(admin).get(url(space, "questionnaire", answers="f" * COUNT))
    assert ("that film had a lot of sex in it", False) in page.context["disagreements"]


def test_the_answers_and_a_preset_each_become_a_draft(space, admin):
    client = signed_in(admin)
    client.post(url(space, "questionnaire", answers="f" * COUNT))
    strict = draft(admin).policy
    assert strict.mode(Category.PROFANITY) is Mode.SUPERVISED
    assert strict.threshold(Category.INSULT) < 0.7
    assert "guard.friends.banter" in strict.disabled_rules

    client.post(url(space, "tuning-start"), {"preset": "competitive"})
    assert draft(admin).policy.threshold(Category.INSULT) == 0.9
    assert draft(admin).live.number == 1


def test_an_unmet_answer_about_friends_is_reported():
    passed = [3, 3, 0, 1, 0, 1, 1, 0, 1, 1]  # Passes "you are an idiot", yet not between friends.
    policy = changes.apply(Policy(), onboarding.wanted(passed, Policy()))
    [example] = onboarding.PHENOMENA[2].examples
    assert (example, False) in onboarding.disagreements(passed, policy)
