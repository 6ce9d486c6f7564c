import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.transcripts.pseudonyms.names import PATTERN
from scoring import Message
from scoring.pairs.addressees import AFTER, BEFORE, Basis, Said, Talk, named_in

ANN, BEN, CAT, DAN, EVE, FAY = range(1, 7)
OTTER, WREN = "teal-otter-17", "ruby-wren-20"


@pytest.mark.parametrize(
    ("text", "more", "named"),
    [
        (f"{WREN}, hello", {"to": OTTER}, [OTTER]),
        (f"so how has it all been @{OTTER} my friend", {}, [OTTER]),
        (f"hi there {OTTER} how are you", {}, [OTTER]),
        (f"how are you doing today {OTTER}?", {}, [OTTER]),
        (f"has anyone here seen {OTTER} around today", {}, []),
        (f"@{OTTER} said this", {"quoted": ((0, 19),)}, []),
        (f"{OTTER} here, hello {WREN}", {"speaker": OTTER}, [WREN]),
        ("hello", {"nearby": (OTTER,)}, [OTTER]),
        ("hello", {"nearby": (OTTER, WREN)}, []),
    ],
)
def test_whom_a_line_names(text, more, named):
    assert named_in(Message(text, **more), PATTERN) == named


@pytest.mark.parametrize(
    ("others", "partners"),
    [
        ([], {}),
        ([Said(-20, BEN)], {BEN: Basis.ANSWER}),
        ([Said(20, BEN)], {BEN: Basis.TURNS}),
        ([Said(-200_000, BEN)], {BEN: Basis.TURNS}),
        ([Said(-200_000, BEN), Said(-100_000, CAT)], {}),
        ([Said(-30, CAT), Said(-20, BEN), Said(10, BEN)], {BEN: Basis.TURNS, CAT: Basis.NEARBY}),
        ([Said(-900, BEN, {ANN}), Said(-20, CAT), Said(5, DAN)], {BEN: Basis.TURNS}),
        ([Said(-20, BEN), Said(10, CAT)], {BEN: Basis.FOLLOWS, CAT: Basis.NEARBY}),
        ([Said(-30, CAT), Said(-20, BEN, {ANN}), Said(10, CAT)], {BEN: Basis.ANSWER}),
        ([Said(-each, each) for each in (BEN, CAT, DAN, EVE, FAY)], {BEN: Basis.FOLLOWS}),
    ],
)
def test_whom_a_line_is_for_by_turns(others, partners):
    found = Talk([Said(0, ANN), *others]).partners(0, ANN)
    assert found == partners


def test_speaking_of_someone_who_is_not_there_is_not_speaking_to_them():
    talk = Talk([Said(-30, ANN, frozenset({BEN})), Said(-20, CAT), Said(0, ANN), Said(9, DAN)])
    assert BEN not in talk.partners(0, ANN)


PEOPLE = st.integers(ANN, FAY)
LINES = st.builds(
    Said, st.integers(0, 40).map(lambda n: 30 * n), PEOPLE, st.frozensets(PEOPLE, max_size=1)
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(LINES, min_size=1, max_size=60), st.randoms())
def test_neither_order_nor_far_lines_matter(lines, rng):
    seconds, speaker, _ = lines[0]
    earlier = sorted(each.seconds for each in lines if each.seconds < seconds)[-BEFORE:]
    later = sorted(each.seconds for each in lines if each.seconds > seconds)[:AFTER]
    near = [each for each in lines if each.seconds in {*earlier, seconds, *later}]
    rng.shuffle(near)
    assert Talk(near).partners(seconds, speaker) == Talk(lines).partners(seconds, speaker)
