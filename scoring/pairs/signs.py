"""What one line can show of grooming. None of it is an offence by itself."""

import re
from typing import NamedTuple

from scoring.analysis.reading import Reading

YOUTH = "youth"
# A child's age and little else. It counts only beside a question about age. Alone, it is `BARE`.
NUMBER = "number"
BARE = 1.0
AGE = "step_age"
# From the first a sign is plain, and from the second it is a hint. A step may be fainter still.
PLAIN, HINT = 0.5, 0.3
_CHILDS_AGE = re.compile(r"(?<![\w.:-])(?:[7-9]|1[0-7])(?:yo|[fm岁]|(?![\w%:-]|\.\d))")
_ANSWER_WORDS = 4


class Step(NamedTuple):
    label: str
    # How much it tells, as against what coaches, relatives and friends also say.
    weight: float


STEPS = {
    AGE: Step("Asks their age", 0.75),
    "step_flattery": Step("Flatters their maturity", 1.5),
    "step_supervision": Step("Asks who watches over them", 1.25),
    "step_secrecy": Step("Asks for secrecy", 1.75),
    "step_gifts": Step("Offers gifts", 0.75),
    "step_private": Step("Moves somewhere private", 1.0),
    "step_pictures": Step("Asks for pictures", 1.25),
    "step_meeting": Step("Arranges to meet", 1.0),
}


def signs_of(own_words: str, reading: Reading) -> dict[str, float]:
    """Most lines have none."""
    signs = {k: round(v, 2) for k, v in reading.signs.items() if k in STEPS or v >= HINT}
    if own_words.strip().count(" ") < _ANSWER_WORDS and _CHILDS_AGE.search(own_words):
        signs[NUMBER] = BARE if own_words.strip(" @:,.!").isdigit() else PLAIN
    return signs
