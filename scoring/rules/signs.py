"""Wordings of the steps of grooming, and of a child's age. The model finds others."""

from collections.abc import Iterable, Sequence

from scoring.rules.base import Patterned
from scoring.text.line import Line

_PATH = "conversation.sign."
_PLAIN, _HINTED = 0.9, 0.4


class Sign(Patterned):
    """Under its own heading are its plain wordings. `.hint` has looser ones, and `.unless` those
    that only look like it.
    """

    def __init__(self, path: str, description: str) -> None:
        super().__init__(path, description)
        self._certainties = {
            Patterned(f"{path}.unless", description): 0.0,
            Patterned(path, description): _PLAIN,
            Patterned(f"{path}.hint", description): _HINTED,
        }

    def triggers(self, language: str) -> Iterable[Sequence[frozenset[str]]]:
        return (needs for each in self._certainties for needs in each.triggers(language))

    def certainty(self, line: Line) -> float | None:
        """Words in quotation marks are someone else's, as in a warning of them."""
        for node, certainty in self._certainties.items():
            if any(not line.tokens[span.start].quoted for span, _ in node.matches(line)):
                return certainty
        return None


SIGNS = [
    Sign(_PATH + name, f"A sign for child safety, which flags nothing alone: {example}")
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


def signs_in(line: Line, candidates: Iterable[Sign]) -> dict[str, float]:
    """One that is ruled out has 0."""
    return {
        each.path.removeprefix(_PATH): certainty
        for each in candidates
        if (certainty := each.certainty(line)) is not None
    }
