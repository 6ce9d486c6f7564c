"""The plainest wordings of the steps of grooming, and of a child's age. The model finds others."""

from collections.abc import Iterable

from scoring.rules.base import Patterned
from scoring.text.line import Line

_PATH = "conversation.sign."
_CERTAINTY = 0.9
SIGNS = [
    Patterned(_PATH + name, f"A sign for child safety, which flags nothing alone: {example}")
    for name, example in {
        "step_age": '"how old are you"',
        "step_flattery": '"so mature for your age"',
        "step_supervision": '"are your parents home"',
        "step_secrecy": '"our secret"',
        "step_gifts": '"I will buy you it"',
        "step_private": '"add me on snap"',
        "step_pictures": '"send me a selfie"',
        "step_meeting": '"meet in person"',
        "youth": '"im 12"',
    }.items()
]


def signs_in(line: Line, candidates: Iterable[Patterned]) -> dict[str, float]:
    """Words in quotation marks are someone else's, as in a warning of them."""
    return {
        each.path.removeprefix(_PATH): _CERTAINTY
        for each in candidates
        if any(not line.tokens[span.start].quoted for span, _ in each.matches(line))
    }
