"""Perspective's attributes, as far as our categories cover them."""

import re
from collections.abc import Mapping

from moderation.score_api import scale
from scoring import Category

TOXICITY = "TOXICITY"
SEVERE_TOXICITY = "SEVERE_TOXICITY"
# Each is the highest of its categories. The first is the one that a suggestion speaks of.
CATEGORIES = {
    SEVERE_TOXICITY: (Category.HATE, Category.THREAT, Category.SELF_HARM),
    "IDENTITY_ATTACK": (Category.HATE,),
    "INSULT": (Category.INSULT,),
    "PROFANITY": (Category.PROFANITY,),
    "THREAT": (Category.THREAT, Category.SELF_HARM),
    "SEXUALLY_EXPLICIT": (Category.SEXUAL,),
}
NAMES = (TOXICITY, *CATEGORIES)
_SPELLING = re.compile(rf"({'|'.join(NAMES)})(?:_EXPERIMENTAL)?(?:@\d{{1,9}})?")


def meant(name: str) -> str | None:
    """The attribute that a client's name stands for, if it is one that we detect."""
    return found[1] if (found := _SPELLING.fullmatch(name)) else None


def value(attribute: str, levels: scale.Levels) -> float:
    if attribute == TOXICITY:
        return scale.toxicity(levels)
    return max(levels[category] for category in CATEGORIES[attribute])


def verdicts(suggested: Mapping[str, float]) -> dict[Category | None, bool]:
    """By category, and under None for the text as a whole. A score is a share of raters."""
    said = {attribute: score >= 0.5 for attribute, score in suggested.items()}
    # What is not severe may still be abuse, so only a yes says anything.
    if said.pop(SEVERE_TOXICITY, False):
        said[TOXICITY] = True
    return {None if name == TOXICITY else CATEGORIES[name][0]: yes for name, yes in said.items()}
