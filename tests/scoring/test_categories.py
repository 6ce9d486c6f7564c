from scoring import (
    SHIPPED_CATEGORIES,
    Categories,
    Category,
    CategoryDefinition,
    Message,
    Mode,
    Policy,
    Scorer,
    Term,
    TermClass,
)
from scoring.model_outputs import SHIPPED_OUTPUTS

SPOILER = CategoryDefinition("spoiler", "Plot leak", preposition="to")
WITH_SPOILER = Categories([*SHIPPED_CATEGORIES.values(), SPOILER])
TERMS = (Term("snorvak", TermClass.TABOO, 0.9, category="spoiler"),)


def score(text, **policy):
    return Scorer(Policy(terms=TERMS, categories=WITH_SPOILER, **policy)).score([Message(text)])[0]


def test_a_policy_scores_a_category_of_its_own():
    found = score("you snorvak")
    assert (found.flags, found.reason) == (("spoiler",), "Plot leak to the person addressed.")
    assert "spoiler" in {each.category for each in found.highlights}
    assert not score("you snorvak", thresholds={"spoiler": 1}).flagged
    assert "spoiler" not in score("you snorvak", modes={"spoiler": Mode.OFF}).categories


def test_guards_excuse_it_as_they_do_a_shipped_one():
    assert not score('he called me a "snorvak"').flagged


def test_a_term_whose_category_is_no_longer_described_still_flags():
    found = Scorer(Policy(terms=TERMS)).score([Message("you snorvak")])[0]
    assert found.reason == "Spoiler aimed at the person addressed."


def test_what_code_and_the_weights_name_is_described():
    assert {*Category, *SHIPPED_OUTPUTS} <= SHIPPED_CATEGORIES.keys()
    assert Scorer().score([Message("you are an idiot")])[0].flags[0] is Category.INSULT


def test_each_name_fits_the_columns_that_store_it():
    assert max(map(len, SHIPPED_CATEGORIES)) <= 12
