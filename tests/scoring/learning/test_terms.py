import pytest

from scoring import Message, Policy, Scorer
from scoring.learning import Example
from scoring.learning.terms import misfires, new_terms
from tests.support.samples.labelled import chat


def said(texts, label, speakers="abcdefgh", weight=1):
    return [
        Example(Message(text, f"speaker-{speakers[row % len(speakers)]}"), label, weight)
        for row, text in enumerate(texts)
    ]


def suggested(examples, policy=None):
    return [each.term.text for each in new_terms(examples, policy)]


GLORPS = ["what a glorp", "glorp alert", "the glorp is back"]


def test_a_missed_insult_is_suggested_once_and_then_flags():
    examples = chat()
    uses = [row for row, each in enumerate(examples) if "glorp" in each.message.text]
    (new,) = new_terms(examples)
    assert (new.term.text, new.confirmed, new.rejected) == ("glorp", len(uses), 0)
    assert set(new.examples) <= set(uses)
    amended = Policy(terms=(new.term,))
    assert Scorer(amended).score([Message("what a glorp")])[0].flagged
    assert suggested(examples, amended) == []


def test_a_phrase_is_suggested_where_its_words_are_harmless_apart():
    abusive = said(["soggy biscuit alert", "hello soggy biscuit", "one soggy biscuit"], True)
    harmless = said(["soggy weather", "soggy socks", "biscuit time", "ginger biscuit"], False)
    assert suggested(abusive + harmless) == ["soggy biscuit"]


def test_a_term_needs_several_speakers():
    assert suggested(said(GLORPS, True)) == ["glorp"]
    assert suggested(said(GLORPS * 3, True, speakers="ab")) == []


def test_a_sampled_harmless_use_outweighs_a_few_confirmed():
    assert suggested(said(GLORPS, True) + said(["my glorp is fine"], False)) == ["glorp"]
    assert suggested(said(GLORPS, True) + said(["my glorp is fine"], False, weight=50)) == []


@pytest.mark.parametrize(
    "word", ["amber-heron-42", "@amber-heron-42", "@zebulon", "[email]", "[phone]", "[ip]", "the"]
)
def test_pseudonyms_stand_ins_and_everyday_words_are_not_suggested(word):
    assert suggested(said([f"{word} {each}" for each in ("wex", "yub", "zof")], True)) == []


def test_an_allowed_word_is_not_suggested():
    assert suggested(said(GLORPS, True), Policy(allowed=("glorp",))) == []


def test_a_speakers_name_is_not_suggested():
    target = Example(Message("hello", "Glorp"), None)
    assert suggested([*said(GLORPS, True), target]) == []


def test_a_term_that_is_mostly_rejected_is_offered_for_the_allowed_list():
    examples = chat()
    (misfire,) = misfires(examples)
    assert (misfire.kind, misfire.name, misfire.confirmed) == ("term", "noob", 0)
    assert all("noob" in examples[row].message.text for row in misfire.examples)
    assert misfires(examples, Policy(allowed=("noob",))) == []


def test_a_rule_is_offered_when_no_one_term_is_to_blame():
    examples = said([f"you are a {name}" for name in ("moron", "loser", "clown", "fool")], False)
    found = misfires(examples)
    assert {each.kind for each in found} == {"rule"}
    assert any(each.name.startswith("attack.") for each in found)


def test_no_examples_give_no_suggestions():
    assert new_terms([]) == misfires([]) == []
