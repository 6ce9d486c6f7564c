"""What a training text teaches. A label that is absent is masked, never taken for zero."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from scoring.text.characters import fold

HARMS = ("insult", "threat", "sexual", "hate", "self_harm", "blackmail", "doxxing")
# The steps of grooming, and a sign that the speaker is a child. No one line of them is a harm.
SIGNS = (
    *("step_age", "step_flattery", "step_supervision", "step_secrecy", "step_gifts"),
    *("step_private", "step_pictures", "step_meeting", "youth"),
)
OUTPUTS = (*HARMS, "profanity", "at_risk", "scam", *SIGNS)
# Some sources say only that a text is abusive. That trains the strongest of the harms.
ABUSIVE = "abusive"
TARGETS = (*OUTPUTS, ABUSIVE)
BENIGN: Mapping[str, float] = {name: 0.0 for name in OUTPUTS if name != "profanity"}

_WORD = re.compile(r"@?[\w*]+")


@dataclass(frozen=True, slots=True)
class Example:
    text: str
    labels: Mapping[str, float]
    # For each space-parted word, the share of annotators who marked it as abusive, if asked.
    marks: tuple[float, ...] = ()


def folded(text: str) -> list[str]:
    """The words of a text, without case, accents and punctuation."""
    return _WORD.findall(fold(text).text)
