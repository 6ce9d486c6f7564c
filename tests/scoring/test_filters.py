import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import Message, Policy, Reading
from scoring.filters.categories import CategoryFilters, Conversation
from scoring.filters.definitions import Action, Filter, Stop
from scoring.filters.masks import masked
from scoring.filters.never_allow import NeverAllowed

LISTED = NeverAllowed(Policy(never_allowed=dict.fromkeys(["zorp", "god", "ass"], Action.MASK)))


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("you ZORP!", "you ****!"),
        ("a z0rp here", "a **** here"),
        ("a z o r p here", "a * * * * here"),
        ("a z.o.r.p here", "a ******* here"),
        ("a zooorp here", "a ****** here"),
        ("é zo\u200brp é", "é ***** é"),
        ("a zоrр in Cyrillic", "a **** in Cyrillic"),
        ("hi @zorp", "hi @****"),
        ("my @ss", "my ***"),
        ("zorp99 and 2zorp, not b4ss1", "****99 and 2****, not b4ss1"),
        ("that zorp'll lose", "that ****'ll lose"),
        ("good class", "good class"),
        ("zorp " * 300, "**** " * 300),
        ("good " * 300 + "god", "good " * 300 + "***"),
    ],
    ids=lambda text: text[:20],
)
def test_a_listed_word_is_found_through_disguises(said, shown):
    assert masked(said, [span for stop in LISTED.stops(said) for span in stop.spans]) == shown


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.text(max_size=30), st.lists(st.lists(st.integers(0, 30), min_size=2, max_size=2)))
def test_a_mask_hides_its_spans_and_nothing_else(text, pairs):
    spans = [tuple(sorted(each)) for each in pairs]
    hidden = {at for span in spans for at in range(*span)}
    expected = ("*" if at in hidden and not x.isspace() else x for at, x in enumerate(text))
    assert masked(text, spans) == "".join(expected)


def test_a_line_with_no_word_that_stands_out_is_stopped_whole():
    filters = CategoryFilters(Policy(filters={"insult": Filter(Action.MASK, 0.2)}))
    turn = filters.turn(0, Message("well, that figures"), Reading({"insult": 0.3}))
    assert filters.stops(turn, Conversation(()), {}) == [Stop("insult", Action.MASK, spans=())]
