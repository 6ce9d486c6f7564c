from dataclasses import replace
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from moderation.cases.models import Decision, Flag, Verdict
from moderation.cases.review.bulk import decide_many
from moderation.cases.review.decisions import undo
from moderation.common.errors import Refused
from moderation.policy import actions as policy
from moderation.policy import changes, reach
from moderation.policy.models import LearnedModel
from moderation.policy.presets import PRESETS
from moderation.policy.queries import live
from moderation.transcripts.ingest import ingest
from moderation.tuning import actions, automation, labels
from moderation.tuning.models import Label, Options
from moderation.vault.keys import new_key
from scoring import (
    SHIPPED_CATEGORIES,
    Category,
    Message,
    Mode,
    OwnCategory,
    Scorer,
    Term,
    TermClass,
)
from scoring.learning import learn
from tests.support.community import INSULT, THREAT, line, signed_in, url, work
from tests.support.samples.labelled import chat
from tests.support.samples.languages import INSULTS
from tests.support.tuning import change, decided, episodes, run_jobs, settle, waiting

AUTOMATIC = changes.set_mode(Category.INSULT, Mode.AUTOMATIC)


def mode(space):
    return live(space).policy.mode(Category.INSULT)


def turn_on(admin):
    return actions.set_automatic(admin, Category.INSULT, on=True)


def run(space):
    with time_machine.travel(timezone.now() + timedelta(minutes=3)):
        return automation.run(space)


def just_now(space, texts):
    return episodes(space, texts, time=timezone.now())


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
    older = just_now(space, [INSULT])
    turn_on(admin)
    insults = just_now(space, [INSULT] * 12)
    (threat,) = just_now(space, [f"{INSULT}, {THREAT}"])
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
    settle(admin, episodes(space, [INSULT] * 8), "reject")
    just_now(space, [INSULT] * 3)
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
    change(admin, changes.allow("bonehead") | changes.set_mode(Category.HATE, Mode.SHADOW))
    assert (run(space), mode(space)) == (0, Mode.AUTOMATIC)
    before = live(space).policy
    for wider in (
        changes.set_term(Term("hello")),
        changes.set_mode(Category.PROFANITY, Mode.SUPERVISED),
        changes.set_threshold(Category.INSULT, 0.69),
        changes.switch("guard.negation.direct", on=False),
        {"allowed/bonehead": None},
        {"languages/": ["fr"]},
        PRESETS["children"].wanted(SHIPPED_CATEGORIES),
    ):
        assert Category.INSULT in reach.widened(before, changes.apply(before, wider)), wider

    change(admin, changes.set_term(Term("hello")))
    assert mode(space) is Mode.SUPERVISED
    with pytest.raises(Refused, match="not earned"):
        turn_on(admin)


def test_it_survives_terms_and_categories_that_cannot_affect_it(space, admin, earned):
    turn_on(admin)
    selling = OwnCategory("selling", "Selling", terms=("wts",))
    for elsewhere, reached in (
        (changes.set_term(Term("glorp", category=Category.THREAT)), {"threat", "hate"}),
        (changes.set_term(Term("frak", TermClass.SWEAR, category="profanity")), {"profanity"}),
        (changes.set_category(selling), {"selling"}),
        (changes.set_category(replace(selling, label="Trading", rooms=("a",))), set()),
        (changes.set_term(Term("wtb", category="selling")), {"selling"}),
        (changes.set_threshold("selling", 0.5), {"selling"}),
        (changes.list_domain("gold.example", "blocked"), {"scam"}),
    ):
        before = live(space).policy
        change(admin, elsewhere)
        assert reach.widened(before, live(space).policy) == reached
    assert (run(space), mode(space)) == (0, Mode.AUTOMATIC)
    assert automation.standings(space, [Category.INSULT])[0].earned


def test_under_a_model_it_survives_a_term_and_leaves_the_lines_that_hold_it(space, admin):
    key, data = new_key(space.pk, "model"), learn(chat()).to_bytes()
    model = LearnedModel.objects.create(space=space, key=key, data=data, report={})
    change(admin, changes.use_model(model.pk))
    actions.set_options(admin, automation_bar=0.8)
    Options.objects.update(spot_checks=0)
    decided(admin, "confirm", [INSULT] * 50)
    turn_on(admin)
    change(admin, changes.set_term(Term("frak", TermClass.SWEAR, category="profanity")))
    _, termed = just_now(space, [INSULT, f"{INSULT}, frak"])
    assert termed.categories == ["insult"]
    assert (run(space), mode(space), waiting(space)) == (1, Mode.AUTOMATIC, [termed])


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


def in_bulk(actor, cases, verdict):
    return decide_many(actor, {case.pk: case.revision for case in cases}, Verdict(verdict))


def test_verdicts_in_bulk_count_against_it_and_never_for_it(space, admin):
    actions.set_options(admin, automation_bar=0.8)
    assert len(in_bulk(admin, episodes(space, [INSULT] * 50), "confirm").done) == 50
    with pytest.raises(Refused, match="not earned"):
        turn_on(admin)
    in_bulk(admin, episodes(space, [INSULT] * 2), "reject")
    labels.sync(space)
    assert automation.standings(space, [Category.INSULT])[0].decisions == 2


def test_it_pauses_while_its_spot_checks_go_unread(space, admin, earned, monkeypatch):
    turn_on(admin)
    monkeypatch.setattr(automation, "MOST_UNREAD", 2)
    cases = just_now(space, [INSULT] * 8)
    drawn = {cases[n].pk for n in (1, 2, 4)}
    monkeypatch.setattr(automation, "goes_to_people", lambda _, pk, __: pk in drawn)
    assert (run(space), run(space)) == (1, 0)
    assert "Automation is paused" in signed_in(admin).get(url(space, "automation")).text
    assert not in_bulk(admin, cases[1:3], "confirm").done
    settle(admin, cases[1:3], "confirm")
    assert run(space) == 4

    with time_machine.travel(timezone.now() + timedelta(hours=25)):
        just_now(space, [INSULT])
        assert run(space) == 0, "one has waited a day"
        settle(admin, [cases[4]], "confirm")
        assert run(space) == 1


def test_it_leaves_a_lightly_covered_language_to_people(space, admin, earned, monkeypatch):
    monkeypatch.setattr(automation, "goes_to_people", lambda *_: False)
    turn_on(admin)
    polish, _ = just_now(space, [INSULTS["pl"], INSULT])
    assert (polish.categories, run(space), waiting(space)) == (["insult"], 1, [polish])


def test_each_language_earns_it_with_its_own_decisions(space, admin, earned, monkeypatch):
    monkeypatch.setattr(automation, "goes_to_people", lambda *_: False)
    turn_on(admin)
    german, _ = just_now(space, [INSULTS["de"], INSULT])
    assert (german.categories, run(space), waiting(space)) == (["insult"], 1, [german])
    assert "Earned in English." in signed_in(admin).get(url(space, "automation")).text
    decided(admin, "confirm", [INSULTS["de"]] * 50)
    assert (run(space), waiting(space)) == (1, [])


def test_a_new_detector_has_to_earn_it_again(space, admin, earned):
    turn_on(admin)
    undecided = just_now(space, [INSULT])
    for earlier in (Flag, Label):
        earlier.objects.update(detector=1)
    just_now(space, [INSULT] * 3)
    assert (run(space), mode(space)) == (0, Mode.SUPERVISED)
    settle(admin, undecided, "confirm")
    labels.sync(space)
    assert automation.standings(space, [Category.INSULT])[0].decisions == 0


def test_it_leaves_a_warning_about_a_blocked_link_to_people(space, admin, monkeypatch):
    monkeypatch.setattr(automation, "goes_to_people", lambda *_: False)
    actions.set_options(admin, automation_bar=0.8)
    change(admin, changes.list_domain("gold.example", "blocked"))
    advert = "the best prices are at https://gold.example"
    decided(admin, "confirm", [advert] * 50)
    actions.set_automatic(admin, Category.SCAM, on=True)
    warning, _ = just_now(space, ["don't click on https://gold.example", advert])
    assert (run(space), waiting(space)) == (1, [warning])


def test_it_leaves_imports_rescores_and_old_talk_to_people(space, admin, earned, monkeypatch):
    monkeypatch.setattr(automation, "goes_to_people", lambda *_: False)
    just_now(space, ["you are a glorp"])
    change(admin, changes.set_term(Term("glorp", weight=0.9)))
    decided(admin, "confirm", [INSULT] * 50)
    turn_on(admin)
    actions.rescore(admin)
    run_jobs()
    ingest(space, [line("imported", INSULT, room="archive", time=timezone.now())], bulk=True)
    work(space)
    episodes(space, [INSULT], time=timezone.now() - timedelta(2))
    left = waiting(space)
    just_now(space, [INSULT])
    assert (len(left), run(space), waiting(space)) == (3, 1, left)


def test_a_lower_threshold_in_one_category_can_flag_another_so_it_starts_again(
    space, admin, earned
):
    before, lower = live(space).policy, changes.set_threshold(Category.THREAT, 0.1)
    talk = [Message(text, "ann", "lobby") for text in ("I will kill you next round", "you noob")]
    was, would_be = (
        Scorer(each).score(talk)[1].categories[Category.INSULT]
        for each in (before, changes.apply(before, lower))
    )
    assert would_be > was
    turn_on(admin)
    change(admin, lower)
    assert mode(space) is Mode.SUPERVISED
    assert automation.standings(space, [Category.INSULT])[0].decisions == 0
