from typing import Any

from rest_framework import serializers

from moderation.policy.categories import categories_of
from scoring import SHIPPED_CATEGORIES, Categories


def categories_in(context: Any) -> Categories:
    """Those of the caller's space. The schema is made for no caller, and shows the shipped ones."""
    actor = context.get("actor")
    return categories_of(actor.space.pk) if actor else SHIPPED_CATEGORIES


class CategoryField(serializers.ChoiceField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(list(SHIPPED_CATEGORIES.labels()), **kwargs)

    def to_internal_value(self, data: Any) -> Any:
        self.choices = list(categories_in(self.context).labels())
        return super().to_internal_value(data)
