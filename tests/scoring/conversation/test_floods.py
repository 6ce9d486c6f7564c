"""What others send lowers no score."""

import random

import pytest

from scoring import Message
from scoring.conversation.rooms import Outline, Room
from tests.scoring.conversation.test_conversation import SCORER, say

FLOODS = {
    "jabs": lambda at, n: say(at, f"crowd{n}", "get a life", to="dew"),
    "one speaker's jabs": lambda at, n: say(at, "cob", "get a life"),
    "protests against another": lambda at, n: say(at, f"crowd{n}", "stop", to="dew"),
    "protests": lambda at, n: say(at, f"crowd{n}", "stop"),
}


@pytest.mark.parametrize("flood", FLOODS)
@pytest.mark.parametrize("at", [0, 2, 70, 100, 101])
@pytest.mark.parametrize("to", [None, "ash"])
def test_a_flood_lowers_neither_a_run_nor_a_protest(flood, at, to):
    talk = [say(0, "ash", "cry more"), say(5, "bay", "stop", to=to), say(100, "ash", "skill issue")]
    quiet = SCORER.score(talk)
    flooded = SCORER.score([*talk, *(FLOODS[flood](at, n) for n in range(120))])

    assert quiet[2].flagged
    assert [each.score for each in flooded[:3]] == [each.score for each in quiet]


def test_a_flood_does_not_turn_a_victims_echo_into_an_attack():
    attack, echo = say(0, "ash", "you moron", to="bay"), say(20, "bay", "a moron?")
    flood = [FLOODS["jabs"](10, n) for n in range(120)]

    assert not SCORER.score([echo, attack, *flood])[0].flagged


def test_lines_of_one_instant_count_for_each_other_however_many():
    assert all(each.flagged for each in SCORER.score([say(0, "ash", "cry more")] * 150))


@pytest.mark.parametrize(
    ("between", "ending"), [(0, "second in a row."), (2, "second in four lines."), (2000, None)]
)
def test_with_no_times_every_line_counts_towards_the_distance(between, ending):
    lines = [Message("you moron", "ash"), *[Message("hi", "bay")] * between]
    reason = SCORER.score([*lines, Message("you idiot", "ash")])[-1].reason

    assert reason.endswith(ending) if ending else "second" not in reason


@pytest.mark.parametrize("seed", range(12))
def test_a_line_changes_no_window_but_those_that_it_is_said_to_move(seed):
    dice, lines = random.Random(seed), []
    for n in range(150):
        protest = dice.random() < 0.4
        strength = dice.choice([0, 0, 0.5] if protest else [0.5, 0.9])
        to = dice.choice([(), (), (0,), (1,), (2, 3)])
        at = dice.randrange([3, 200, 2000][seed % 3])
        lines.append(Outline(at, strength, n, n, dice.choice([0, 0, 0, 1, 2, 3]), protest, to))
    room = Room(lines)
    for line in lines[:8]:
        without = Room(rest := [each for each in lines if each != line])
        changed = {x for x in rest if x.strength and room.window(x) != without.window(x)}
        assert changed <= set(room.moved_by(line))
