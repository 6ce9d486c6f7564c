"""A space's filters and its never-allow list."""

from moderation.accounts.models import Space
from moderation.policy import lexicon
from moderation.policy.queries import live
from scoring import Categories, Policy
from scoring.filters.definitions import NEVER_ALLOW, Action
from scoring.own.phrases import clean_phrase

NEVER_ALLOW_LABEL = "Never-allow list"


def blocks_anything(space: Space) -> bool:
    """Under the live policy."""
    policy = live(space).policy
    actions = (*(each.action for each in policy.filters.values()), *policy.never_allowed.values())
    return Action.BLOCK in actions


def names(policy: Policy) -> list[str]:
    """Of the filters that it has, in the order that pages list them."""
    listed = [NEVER_ALLOW] if policy.never_allowed else []
    return [*(str(name) for name in policy.categories if name in policy.filters), *listed]


def label(name: str, categories: Categories) -> str:
    return NEVER_ALLOW_LABEL if name == NEVER_ALLOW else categories.describe(name).label


def clean_word(text: str) -> str:
    """As it is stored. Raises ValueError, with a sentence, if it would match nothing, or all."""
    return clean_phrase(lexicon.clean_text(text))
