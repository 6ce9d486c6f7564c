import random
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from scoring import Message, OwnCategory, Policy, Scorer, Term
from scoring.learning import CommunityModel, Example, LearningError, in_conversation, learn
from scoring.learning.folds import split
from tests.support.samples.labelled import chat, uproars


@pytest.fixture(scope="module")
def model():
    return learn(chat())


def score(text, model, **policy):
    return Scorer(Policy(community=model, **policy)).score([Message(text)])[0]


def test_it_learns_what_the_community_minds_and_what_it_does_not(model):
    assert not score("that glorp over there", None).flagged
    assert score("you noob", None).flagged
    found = score("that glorp over there", model)
    assert found.flagged
    assert [(each.start, each.end, each.rule) for each in found.highlights] == [
        (5, 10, "model.community.learned")
    ]
    assert not score("you noob", model).flagged
    assert not score("good game everyone", model).flagged


@pytest.mark.parametrize(
    "text", ["that one over there", "what a week", "such is life", "the library opens at nine"]
)
def test_unfamiliar_talk_is_not_taken_for_abuse(model, text):
    assert not score(text, model).flagged


@pytest.mark.parametrize("text", ["you are a moron", "you stupid twat", "piss off, dumbass"])
def test_insults_that_nobody_rejected_still_flag(model, text):
    assert score(text, model).flagged


def test_the_report_compares_every_learner_with_the_policy(model):
    report = model.report
    assert (report.labels, report.positives, report.rooms, report.split) == (120, 40, 6, "room")
    assert [each.name for each in report.trials] == ["paper", "ngrams", "hidden"]
    assert report.wins
    assert report.best.metrics.f1 > 0.95 > report.baseline.metrics.f1
    assert "to 1.00" in report.summary


def test_it_does_not_excuse_kinds_of_abuse_that_it_was_never_taught(model):
    assert score("good game noob, see you, i will kill your family", model).flagged


@pytest.mark.parametrize(
    "text", ["i will kill your family", "kill yourself", "you faggot", "faggot"]
)
def test_no_number_of_rejections_excuses_a_grave_line(text):
    rejected = [Example(Message(text, room=f"room{row % 6}"), False) for row in range(40)]
    taught = learn(chat() + rejected)
    assert not score("you noob", taught).flagged
    assert score(text, taught).flagged


def test_the_fewer_the_labels_the_more_the_policy_counts(model):
    few = learn(chat(30))
    assert few.report.wins
    assert few.scale.kept / few.scale.slope > model.scale.kept / model.scale.slope


def test_a_line_that_breaks_a_rule_of_the_communitys_own_is_no_more_of_an_insult(model):
    own = (OwnCategory("selling", "Selling", terms=("trade",)),)
    plain, ruled = (score("want to trade", model, own_categories=each) for each in ((), own))
    assert ruled.flags == ("selling",)
    assert ruled.categories["insult"] == plain.categories["insult"]


def test_the_policy_outranks_it(model):
    assert not score("that glorp over there", model, allowed=("glorp",)).flagged
    assert score("nice shot you wibble", model, terms=(Term("wibble", weight=0.9),)).flagged
    assert not score('he called me an idiot and a "glorp"', model).flagged


def test_labels_that_teach_nothing_change_nothing():
    examples = [
        Example(Message(f"you are {'an idiot' if row % 2 else 'welcome'} {row}"), bool(row % 2))
        for row in range(60)
    ]
    model = learn(examples)
    assert (model.report.wins, model.report.chosen) == (False, "none")
    assert score("you are a moron", model) == score("you are a moron", None)


def test_a_rooms_own_words_earn_nothing_in_other_rooms():
    draw = random.Random(0)
    words = ["".join(draw.choices("bdgkmpvz", k=7)) for _ in range(20)]
    examples = [
        Example(Message(word, room=f"room{index}"), index % 2 == 0)
        for index, word in enumerate(words)
        for _ in range(5)
    ]
    assert max(each.metrics.auc for each in learn(examples).report.trials) < 0.9


@pytest.mark.parametrize("why", ["asked", "no sample", "thin sample"])
def test_without_labels_on_ordinary_talk_it_only_lowers(why):
    examples = chat()
    ordinary = {each for each in examples if not each.label and "noob" not in each.message.text}
    if why == "no sample":
        examples = [each for each in examples if each not in ordinary]
    if why == "thin sample":
        examples = [replace(each, weight=1000) if each in ordinary else each for each in examples]
    model = learn(examples, may_raise=why != "asked")
    assert not model.report.raises
    assert not score("what a glorp", model).flagged
    assert not score("you noob", model).flagged
    assert score("you are an idiot", model).flagged


def test_weights_decide_between_labels_that_disagree():
    def flags(weight):
        mixed = [
            Example(Message("zonk", room=f"room{row % 5}"), row > 5, 1 if row > 5 else weight)
            for row in range(30)
        ]
        return score("zonk", learn(chat() + mixed)).flagged

    assert flags(weight=1)
    assert not flags(weight=60)


def test_a_new_model_must_beat_the_live_one_on_labels_that_it_did_not_see(model):
    live = Policy(community=model)
    again = learn(chat(), live).report
    assert (again.wins, again.duel.new.count) == (False, 0)
    assert "model in use" in again.summary

    later = [
        Example(replace(each.message, text=each.message.text.replace("glorp", "snerd")), each.label)
        for each in chat(seed=1)
    ]
    fond = [
        Example(Message(f"such a legend {row}", room=f"room{row % 6}"), False) for row in range(20)
    ]
    better = learn(chat() + later + fond, live).report
    assert (better.wins, better.duel.new.count) == (True, 140)


def test_a_run_of_harmless_lines_is_not_lifted_over_real_abuse():
    start = datetime(2026, 1, 1, tzinfo=UTC)
    # One regular repeats a line that is confirmed a third of the time.
    run = [
        Example(Message("zonk", "regular", f"room{row % 6}", start + timedelta(seconds=row)), label)
        for row, label in enumerate([True] * 24 + [False] * 48)
    ]
    assert learn(chat() + run).scale.sway < 1 == learn(chat()).scale.sway


def test_the_context_features_are_tried_and_left_out_where_they_gain_nothing():
    steps = []
    context = [Example(Message("hello", "bystander", "room1"), None)] * 10
    model = learn(in_conversation(chat() + context), progress=steps.append)
    assert sum("+context" in each.name for each in model.report.trials) == 2
    assert not model.uses_context
    assert model.report.labels == 120
    assert steps == sorted(steps)
    assert steps[-1] == 1


def test_the_context_features_are_chosen_and_used_where_they_tell():
    model = CommunityModel.from_bytes(learn(in_conversation(uproars())).to_bytes())
    assert model.report.chosen.endswith("+context")
    talk = uproars(count=8, day=2)
    scores = Scorer(Policy(community=model)).score([each.message for each in talk])
    assert [each.flagged for each in scores] == [bool(each.label) for each in talk]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([], "Too few labels"),
        ([True, False] * 5, "Too few labels: 5 abusive and 5 not"),
        ([True] * 2 + [False] * 90, "Label at least 3 more, from among lines that break"),
        ([True] * 178 + [False] * 2, "178 abusive and 2 not.* about 30 ordinary lines"),
        ([False] * 90 + [None], "All 90 labels are of one class: not abusive"),
    ],
)
def test_what_cannot_be_learned_from_is_refused(labels, message):
    with pytest.raises(LearningError, match=message):
        learn([Example(Message("hello"), label) for label in labels])


@pytest.mark.parametrize("texts", [("", ""), ("?", "!"), ("\ud800", "a"), ("glorp", "hello")])
def test_the_fewest_and_poorest_labels_do_not_break_it(texts):
    examples = [Example(Message(texts[row < 5]), row < 5) for row in range(30)]
    assert learn(examples).report.split == "message"


@pytest.mark.parametrize(("rooms", "by"), [(6, "room"), (2, "room"), (1, "text"), (0, "text")])
def test_folds_share_no_room_or_failing_that_no_text(rooms, by):
    examples = chat(rooms=rooms)
    messages = [each.message for each in examples]
    name, folds = split(messages, np.array([each.label for each in examples]), 5)
    assert name == by
    assert sorted(np.concatenate(folds)) == list(range(120))
    keys = [{getattr(messages[row], by) for row in fold} for fold in folds]
    assert sum(map(len, keys)) == len(set().union(*keys))


@pytest.mark.parametrize("seed", range(4))
def test_labels_drawn_by_lot_give_no_model(seed):
    chance = random.Random(seed)
    words = ["go left now map", "worthless useless stupid dumb", "idiot moron loser clown"]
    texts = ["{}, you {} {}".format(*(chance.choice(w.split()) for w in words)) for _ in range(100)]
    rows = [Example(Message(t, "s", str(n)), chance.random() < 0.6) for n, t in enumerate(texts)]
    assert not learn(rows, may_raise=False).report.wins
