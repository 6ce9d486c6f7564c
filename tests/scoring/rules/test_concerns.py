import pytest

from scoring import Message, Policy, Scorer, Term, TermClass

RULES_ALONE = Policy(disabled_rules=frozenset({"model"}))


def score(text, policy=None):
    return Scorer(policy).score([Message(text)])[0]


@pytest.mark.parametrize("policy", [RULES_ALONE, None])
@pytest.mark.parametrize(
    "text",
    [
        "i am going to kill myself tonight",
        "i will kill myself if you leave me",
        "I'm going to shoot myself at school tomorrow",
        "je vais me suicider",
        "me voy a suicidar",
        "eu vou me matar hoje",
        "ich will mich heute umbringen",
        "voglio suicidarmi",
        "я покончу с собой",
        "我想自杀",
    ],
)
def test_a_plain_statement_is_a_concern_and_no_offence(text, policy):
    found = score(text, policy)

    assert (found.concerns, found.flagged) == (("at_risk",), False)


@pytest.mark.parametrize(
    "text",
    [
        "I'm going to kill myself laughing",
        "I would never kill myself",
        "this homework is killing me",
        "me voy a matar a estudiar",
        "no quiero llegar tarde otra vez",
        "я не хочу вас беспокоить",
    ],
)
def test_a_turn_of_phrase_is_none(text):
    assert not score(text).concern


def test_a_concern_and_an_offence_do_not_hide_each_other():
    found = score("I will kill you and then i am going to kill myself")

    assert (found.flags[:1], found.concerns) == (("threat",), ("at_risk",))


def test_no_guard_excuses_a_communitys_own_term_for_it():
    term = Term("hurt myself", TermClass.TABOO, 0.9, "en", "at_risk")

    assert score(
        "i hurt myself", Policy(terms=(term,), disabled_rules=frozenset({"model"}))
    ).concern
