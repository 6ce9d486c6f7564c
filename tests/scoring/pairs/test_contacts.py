from hypothesis import given, settings
from hypothesis import strategies as st

from scoring.pairs.contacts import Contact, thin

KINDS = st.tuples(
    st.integers(0, 100_000),
    st.booleans(),
    st.sampled_from(["", "", "words"]),
    st.dictionaries(st.sampled_from(["step_age", "step_gifts"]), st.sampled_from([0.6, 0.9])),
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(KINDS, max_size=80), st.integers(0, 80))
def test_thinning_in_batches_gives_what_thinning_all_does(kinds, cut):
    lines = [Contact(at, number, 1, *rest) for number, (at, *rest) in enumerate(kinds)]
    assert thin([*thin(lines[cut:]), *lines[:cut]]) == thin(lines)


def test_a_flood_is_cut_short_and_hides_no_plea_or_step():
    flood = [Contact(at, at, 1) for at in range(1000)]
    telling = [Contact(2000, 2000, 1, plea="words"), Contact(2001, 2001, 1, signs={"step_age": 1})]
    assert thin([*flood, *telling]) == [*flood[:20], *telling]
