from typing import Any, cast

from django import forms
from django.core.exceptions import ValidationError
from rest_framework import serializers

from moderation.common.api.inputs import AnyField
from moderation.policy.categories import categories_of
from moderation.policy.own_categories.forms import LinesField
from moderation.policy.own_categories.queries import NOT_OWN, standards
from moderation.policy.queries import draft
from scoring import SHIPPED_CATEGORIES, Categories

MAX_ENTRY = 2000
MAX_AT_ONCE = 1000
NO_SUCH_CATEGORY = "This space has no such category."


def categories_in(field: AnyField) -> Categories:
    """Those of the caller's space: the draft's, in a body that is `for_draft`.

    The schema is made for no caller, and shows the shipped ones.
    """
    context: Any = field.context
    if not (actor := context.get("actor")):
        return SHIPPED_CATEGORIES
    if not getattr(field.root, "for_draft", False):
        return categories_of(actor.space.pk)
    if "drafted" not in context:
        context["drafted"] = draft(actor).policy.categories
    return cast(Categories, context["drafted"])


class CategoryField(serializers.ChoiceField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(list(SHIPPED_CATEGORIES.labels()), **kwargs)
        self.error_messages["invalid_choice"] = NO_SUCH_CATEGORY

    def to_internal_value(self, data: Any) -> Any:
        self.choices = list(categories_in(self).labels())
        return super().to_internal_value(data)


class StandardField(serializers.CharField):
    """What labels are about."""

    def __init__(self, **kwargs: Any) -> None:
        told = "One of the space's own categories. Without it, abuse in general."
        super().__init__(default="", allow_blank=True, help_text=told, **kwargs)

    def to_internal_value(self, data: Any) -> str:
        if (name := super().to_internal_value(data)) not in standards(self.context["actor"]):
            raise serializers.ValidationError(NOT_OWN)
        return name


class EntriesField(serializers.ListField):
    """A list whose entries are cleaned as the lines of a page's field are."""

    def __init__(self, lines: forms.Field, help_text: str = "") -> None:
        assert isinstance(lines, LinesField)
        child = serializers.CharField(max_length=MAX_ENTRY, allow_blank=True, trim_whitespace=False)
        told = help_text or str(lines.help_text)
        most = min(lines.most, MAX_AT_ONCE)
        super().__init__(child=child, required=False, max_length=most, help_text=told)
        self._lines = lines

    def as_line(self, entry: str) -> str:
        """So that it comes back from the page unchanged."""
        return " ".join(entry.splitlines())

    def to_internal_value(self, data: Any) -> Any:
        try:
            return self._lines.clean_entries(map(self.as_line, super().to_internal_value(data)))
        except ValidationError as error:
            raise serializers.ValidationError(error.messages) from None
