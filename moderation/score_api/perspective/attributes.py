"""Perspective's attributes, as far as our categories cover them."""

import re
from collections.abc import Mapping

from moderation.score_api import scale
from scoring import Categories

TOXICITY = "TOXICITY"
SEVERE_TOXICITY = "SEVERE_TOXICITY"
NAMES = (
    *(TOXICITY, SEVERE_TOXICITY, "IDENTITY_ATTACK", "INSULT"),
    *("PROFANITY", "THREAT", "SEXUALLY_EXPLICIT"),
)
_SPELLING = re.compile(rf"({'|'.join(NAMES)})(?:_EXPERIMENTAL)?(?:@\d{{1,9}})?")


def meant(name: str) -> str | None:
    """The attribute that a client's name stands for, if it is one that we detect."""
    return found[1] if (found := _SPELLING.fullmatch(name)) else None


def value(attribute: str, levels: scale.Levels, categories: Categories) -> float:
    """The highest of the categories that count towards it."""
    if attribute == TOXICITY:
        return scale.toxicity(levels)
    return max(levels[category] for category in _counted(attribute, categories))


def verdicts(suggested: Mapping[str, float], categories: Categories) -> dict[str | None, bool]:
    """By category, and under None for the text as a whole. A score is a share of raters."""
    said = {attribute: score >= 0.5 for attribute, score in suggested.items()}
    # What is not severe may still be abuse, so only a yes says anything.
    if said.pop(SEVERE_TOXICITY, False):
        said[TOXICITY] = True
    # A suggestion speaks of the first category that counts towards its attribute.
    return {
        None if name == TOXICITY else _counted(name, categories)[0]: yes
        for name, yes in said.items()
    }


def _counted(attribute: str, categories: Categories) -> list[str]:
    return [name for name, each in categories.items() if attribute in each.perspective]
