from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from moderation.cases.actions.deciding import undo
from moderation.cases.models import Decision
from moderation.common.errors import Refused
from moderation.policy import actions as policy
from moderation.policy import changes
from moderation.policy.models import LearnedModel
from moderation.policy.presets import PRESETS
from moderation.policy.queries import live
from moderation.tuning import actions, automation, labels
from moderation.tuning.models import Options
from moderation.vault.keys import new_key
from scoring import Category, Mode, Term
from tests.support.community import INSULT, THREAT, signed_in, url
from tests.support.tuning import change, decided, incidents, settle, waiting

AUTOMATIC = changes.set_mode(Category.INSULT, Mode.AUTOMATIC)


def mode(space):
    return live(space).policy.mode(Category.INSULT)


def turn_on(admin):
    return actions.set_automatic(admin, Category.INSULT, on=True)


def run(space):
    with time_machine.travel(timezone.now() + timedelta(minutes=3)):
        return automation.run(space)


@pytest.fixture
def earned(admin):
    actions.set_options(admin, automation_bar=0.8, spot_checks=0.3)
    decided(admin, "confirm", [INSULT] * 50)


def test_it_is_earned_at_the_default_bar_by_73_confirmations(space, admin):
    # The Wilson bound for n out of n is n / (n + 1.96²), which passes 0.95 at 73.
    decided(admin, "confirm", [INSULT] * 72)
    with pytest.raises(Refused, match="not earned"):
        turn_on(admin)
    decided(admin, "confirm", [INSULT])
    signed_in(admin).post(url(space, "automation"), {"category": "insult", "on": 1})
    assert mode(space) is Mode.AUTOMATIC


def test_it_decides_new_cases_of_its_category_and_leaves_people_a_share(space, admin, earned):
    older = incidents(space, [INSULT])
    turn_on(admin)
    *insults, threat = incidents(space, [INSULT] * 12 + [f"{INSULT}, {THREAT}"])
    checked = [case for case in insults if automation.goes_to_people(space, case.pk, 0.3)]
    assert automation.run(space) == 0, "they have not settled yet"
    assert (run(space), run(space)) == (12 - len(checked), 0)
    assert waiting(space) == [*older, *checked, threat]
    assert labels.current(space).count() == 50
    assert 240 < sum(automation.goes_to_people(space, n, 0.3) for n in range(1000)) < 360

    decision = Decision.objects.filter(automatic=True).first()
    undo(admin, decision.case_id, decision.pk)
    assert run(space) == 0


def test_it_falls_back_when_people_disagree_whatever_its_record(space, admin, earned):
    decided(admin, "confirm", [INSULT] * 25)
    turn_on(admin)
    settle(admin, incidents(space, [INSULT] * 8), "reject")
    incidents(space, [INSULT] * 3)
    assert (run(space), mode(space)) == (0, Mode.SUPERVISED)
    assert automation.standings(space, [Category.INSULT])[0].precision.low > 0.8
    with pytest.raises(Refused, match="not earned"):
        turn_on(admin)


def test_no_way_of_publishing_turns_it_on(space, admin, earned):
    automatic = turn_on(admin)
    actions.set_automatic(admin, Category.INSULT, on=False)
    policy.roll_back(admin, automatic.number, based_on=live(space).number)
    assert mode(space) is Mode.SUPERVISED
    change(admin, AUTOMATIC)
    assert mode(space) is Mode.SUPERVISED
    form = signed_in(admin).post(url(space, "thresholds"), {"insult_mode": "automatic"})
    assert "insult_mode" in form.context["form"].errors


def test_it_survives_only_changes_that_flag_nothing_new(space, admin, earned):
    turn_on(admin)
    change(admin, changes.allow("bonehead") | changes.set_term(Term("x", category=Category.HATE)))
    assert (run(space), mode(space)) == (0, Mode.AUTOMATIC)
    before = live(space).policy
    for wider in (
        changes.set_term(Term("hello")),
        changes.set_term(Term("hello", category=Category.PROFANITY)),
        changes.set_threshold(Category.INSULT, 0.69),
        changes.switch("guard.negation.direct", on=False),
        {"allowed/bonehead": None},
        {"languages/": ["fr"]},
        PRESETS["children"].wanted(),
    ):
        assert changes.widens(before, changes.apply(before, wider), Category.INSULT), wider

    change(admin, changes.set_term(Term("hello")))
    assert mode(space) is Mode.SUPERVISED
    with pytest.raises(Refused, match="not earned"):
        turn_on(admin)


def test_raising_the_bar_withdraws_it(space, admin, earned):
    turn_on(admin)
    Options.objects.update(automation_bar=0.99)
    assert (run(space), mode(space)) == (0, Mode.SUPERVISED)


def test_it_is_not_earned_by_cases_that_another_category_would_leave_to_people(space, admin):
    actions.set_options(admin, automation_bar=0.8)
    change(admin, changes.set_mode(Category.PROFANITY, Mode.SUPERVISED))
    [case, *_] = decided(admin, "confirm", ["fuck you, you fucking idiot"] * 50)
    assert case.categories == ["insult", "profanity"]
    with pytest.raises(Refused, match="not earned"):
        actions.set_automatic(admin, Category.PROFANITY, on=True)


def test_a_model_that_cannot_be_loaded_takes_its_record_with_it(space, admin):
    key = new_key(space.pk, "model")
    model = LearnedModel.objects.create(space=space, key=key, data=b"of an old release", report={})
    change(admin, changes.use_model(model.pk))
    decided(admin, "confirm", [INSULT])
    labels.sync(space)
    assert automation.standings(space, [Category.INSULT])[0].decisions == 0
