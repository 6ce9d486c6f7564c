"""The categories of a space. Whatever lists, labels or ranks them asks here."""

from moderation.policy.queries import live_policy
from scoring.categories import Categories


def categories_of(space_id: int) -> Categories:
    """The shipped ones, and its own in the live policy. It is cheap enough to ask for each row."""
    return live_policy(space_id).categories
