from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import ExampleLine, Message, Mode, OwnCategory, Policy, Scorer
from scoring.own.rules import EXAMPLES
from tests.support.samples.labelled import NOT_SELLING, SELLING, SELLING_IN_OTHER_WORDS

BREAKING = tuple(map(ExampleLine, SELLING))
KEEPING = tuple(ExampleLine(text, False) for text in NOT_SELLING)
CATEGORY = OwnCategory("selling", "Account selling", examples=BREAKING + KEEPING)
ORDINARY = [
    "push mid after this wave",
    "has anybody seen the new trailer",
    "brb, the cat is on the keyboard",
    "on se retrouve demain soir ?",
    "you are a worthless idiot",
    "12345",
    "🙂",
]


def scores(texts, category=CATEGORY, **policy):
    return Scorer(Policy(own_categories=(category,), **policy)).score([*map(Message, texts)])


@pytest.mark.parametrize("examples", [BREAKING + KEEPING, BREAKING])
def test_a_line_that_shares_no_word_with_the_examples_flags_and_ordinary_chat_does_not(examples):
    text, category = SELLING_IN_OTHER_WORDS, replace(CATEGORY, examples=examples)
    known = {word.strip(",?") for each in examples for word in each.text.split()}
    assert known.isdisjoint(word.strip(",") for word in text.split())
    found, *rest = scores([text, *ORDINARY], category)
    assert "selling" in found.flags
    assert max(each.categories.get("selling", 0) for each in rest) < 0.4


def test_a_word_that_every_example_shares_is_not_taken_for_the_rule():
    breaking = """cheap boosting, any rank; i boost you to diamond for 20 dollars;
        boosting service, dm me; need a boost? good prices; rank boost, fast and safe;
        pro boosting, pay per win; selling boosts to master; boosting all weekend, paypal"""
    keeping = "grab the speed boost; i reached diamond today; what rank are you; good game everyone"
    examples = tuple(
        ExampleLine(text, lines is breaking)
        for lines in (breaking, keeping)
        for text in lines.split(";")
    )
    texts = ["our team raises your rank overnight, low rates", "i ran out of boost"]
    found = scores(texts, replace(CATEGORY, examples=examples))
    assert [each.flagged for each in found] == [True, False]


def test_the_words_that_show_it_are_highlighted():
    text = "well anyway, selling my account, cheap"
    (found,) = scores([text])
    assert "it is like this community's examples" in found.reason
    shown = " ".join(text[x.start : x.end] for x in found.highlights if x.rule == EXAMPLES)
    assert "selling" in shown
    assert "anyway" not in shown


def test_each_example_comes_out_as_it_was_given_even_if_it_is_the_only_one():
    assert [each.flagged for each in scores(SELLING + NOT_SELLING)] == [True] * 10 + [False] * 10
    alone = scores([SELLING[0], *ORDINARY], replace(CATEGORY, examples=BREAKING[:1]))
    assert ["selling" in each.flags for each in alone] == [True] + [False] * len(ORDINARY)


def test_examples_that_all_keep_the_rule_find_nothing():
    assert not any(
        "selling" in x.flags for x in scores(SELLING, replace(CATEGORY, examples=KEEPING))
    )


def test_it_keeps_to_its_rooms_and_its_mode():
    scorer = Scorer(Policy(own_categories=(replace(CATEGORY, rooms=("#Help",)),)))
    said = [Message(SELLING[0], room=room) for room in ("trade", "help", None)]
    assert [each.flagged for each in scorer.score(said)] == [False, True, False]
    assert "selling" not in scores(SELLING[:1], modes={"selling": Mode.OFF})[0].categories


def test_a_score_depends_neither_on_the_batch_nor_on_whom_a_line_names():
    texts = ["@ann want my account for 5", "amber-heron-42 want my account for 5", *ORDINARY]
    together = [each.categories["selling"] for each in scores(texts)[:2]]
    assert together == [scores(texts[:1])[0].categories["selling"]] * 2


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    st.lists(st.sampled_from([*SELLING[:2], "ﬁ", "<b>", "账号", "\ud800"]) | st.text(max_size=6))
)
def test_no_text_gives_a_span_outside_itself(parts):
    text = " ".join(parts)
    (found,) = scores([text], thresholds={"selling": 0.01})
    assert all(0 <= each.start < each.end <= len(text) for each in found.highlights)
