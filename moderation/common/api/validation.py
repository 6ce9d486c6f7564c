"""Reading a body or a query with a serializer."""

from typing import Any

from django.http import QueryDict
from rest_framework import serializers

Shape = type[serializers.Serializer[Any]]


def validated(shape: Shape, data: object, **context: object) -> dict[str, Any]:
    serializer = shape(data=data, context=context)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def validated_query(shape: Shape, query: QueryDict, **context: object) -> dict[str, Any]:
    """Read as a form, `?speaker=` would list everyone's, and `?a=1&a=2` would drop the first."""
    known = shape().fields
    if twice := [name for name, values in query.lists() if name in known and values[1:]]:
        raise serializers.ValidationError({name: ["Give it once."] for name in twice})
    return validated(shape, query.dict(), **context)
