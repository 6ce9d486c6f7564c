"""Made-up cases with explained answers, for a team that has settled none of its own."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from moderation.cases.models import Verdict

# A sitting is the string of its answers so far, so nothing is stored.
LETTERS = {"c": Verdict.CONFIRM, "r": Verdict.REJECT}


@dataclass(frozen=True)
class PracticeLine:
    speaker: str
    text: str
    flagged: bool = False


@dataclass(frozen=True)
class PracticeCase:
    title: str
    lines: Sequence[PracticeLine]
    verdict: Verdict
    explanation: str


@cache
def cases() -> tuple[PracticeCase, ...]:
    written = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return tuple(
        PracticeCase(
            each["title"],
            [PracticeLine(*line) for line in each["lines"]],
            Verdict(each["verdict"]),
            each["explanation"],
        )
        for each in written["case"]
    )


def marked(answers: str) -> list[tuple[PracticeCase, bool]]:
    """Each answered case, and whether the answer was right. Bad answers are a ValueError."""
    if len(answers) > len(cases()) or not set(answers) <= LETTERS.keys():
        raise ValueError("These are not answers to the practice cases.")
    return [(x, LETTERS[letter] == x.verdict) for x, letter in zip(cases(), answers, strict=False)]
