from collections import Counter

import pytest

from scoring import ExampleLine, Kind, Message, OwnCategory, Policy, Term, TermClass
from scoring.learning import LearningError
from scoring.learning.active.pool import Pool
from scoring.learning.active.teaching import Teaching
from tests.support.samples.labelled import NOT_SELLING, SELLING, chat

EXAMPLES = chat(240)
LABELS = [each.label for each in EXAMPLES]


@pytest.fixture(scope="module")
def pool():
    return Pool.read([each.message for each in EXAMPLES], Policy())


def answered(pool, labels, count):
    answers = {}
    for _ in range(count):
        answers |= {row: labels[row] for row in Teaching(pool, answers).choose()}
    return answers


def test_it_asks_about_flagged_and_unflagged_lines_and_seldom_about_one_text(pool):
    rows = Teaching(pool, {}).choose(1000)
    assert len(rows) == len(set(rows))
    asks = Counter(pool.texts[row] for row in rows)
    assert asks == {text: min(count, 3) for text, count in Counter(pool.texts).items()}
    assert set(pool.flags[rows[:4]]) == {True, False}
    assert Teaching(pool, dict.fromkeys(rows)).choose() == []


def test_the_estimate_shows_what_the_answers_gained(pool):
    assert Teaching(pool, answered(pool, LABELS, 4)).estimate() is None
    found = Teaching(pool, answered(pool, LABELS, 36)).estimate()
    assert found.answers == 36
    # The policy finds only the quarter of the abuse that says "idiot".
    assert found.before.recall.high < 0.7 < found.after.recall.value
    assert found.after.precision.low < found.after.precision.value > 0.7


def test_answers_by_lot_earn_no_good_estimate(pool):
    by_lot = [row * 7919 % 13 < 4 for row in range(len(LABELS))]
    precision = Teaching(pool, answered(pool, by_lot, 48)).estimate().after.precision
    assert precision is None or precision.low < 0.4


def test_a_stored_pool_chooses_the_same(pool):
    answers, stored = answered(pool, LABELS, 5), Pool.from_bytes(pool.to_bytes())
    assert Teaching(stored, answers).choose(5) == Teaching(pool, answers).choose(5)


def test_it_never_asks_about_an_event_or_someone_who_needs_help():
    lines = [Message("i want to kill myself"), Message("", kind=Kind.LEFT), Message("hello")]
    assert Teaching(Pool.read(lines, Policy()), {}).choose(3) == [2]
    assert Teaching(Pool.read([], Policy()), {}).choose() == []


@pytest.mark.parametrize("given", [{"examples": (ExampleLine(SELLING[0]),)}, {"terms": ("wts",)}])
def test_teaching_a_category_finds_its_few_lines_among_many(given):
    texts = [*SELLING[1:], *NOT_SELLING, *(each.message.text for each in EXAMPLES)]
    policy = Policy(own_categories=(OwnCategory("selling", "Selling", **given),))
    pool = Pool.read([*map(Message, texts)], policy, "selling")
    # Lines drawn by lot would hold one, every other time.
    assert sum(answered(pool, [text in SELLING for text in texts], 15).values()) >= 3


def test_a_rule_of_ones_own_has_no_part_in_the_general_standard():
    terms = (Term("wts", TermClass.TABOO, 0.9, category="selling"),)
    policy = Policy(terms=terms, own_categories=(OwnCategory("selling", "Selling"),))
    said = [Message("you wts")]
    assert Pool.read(said, policy, "selling").flags.all()
    assert not Pool.read(said, policy).flags.any()


def test_only_a_category_of_ones_own_can_be_taught():
    with pytest.raises(LearningError, match="no category of its own named 'threat'"):
        Pool.read([], Policy(), "threat")
