"""Lists that come a page at a time."""

from functools import cache
from typing import Any

from rest_framework import serializers

from moderation.common.api.validation import Shape


class PageQuery(serializers.Serializer[Any]):
    limit = serializers.IntegerField(
        min_value=1, max_value=1000, default=100, help_text="The most results on a page."
    )
    cursor = serializers.CharField(
        required=False, allow_blank=True, help_text="As it stands in `next`."
    )


class RankedQuery(serializers.Serializer[Any]):
    order = serializers.ChoiceField(
        ["rank", "oldest"],
        default="rank",
        help_text="A rank can change between pages. `oldest` gives each row exactly once.",
    )


class Paged(serializers.Serializer[Any]):
    """Marks a reply whose route takes `PageQuery`."""


@cache
def paged(shape: Shape) -> Shape:
    """The reply of a list: `results` of this shape, and `next`."""
    name = shape.__name__.removesuffix("Serializer")
    results = shape(many=True)
    onward = serializers.CharField(allow_null=True, help_text="The next page's address, if any.")
    return type(f"{name}Page", (Paged,), {"results": results, "next": onward})
