"""The API's own fields."""

import math
from collections.abc import Iterable
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.fields import empty

from moderation.common.limits import MAX_ID, MAX_NAME
from moderation.common.text import well_formed


class TextField(serializers.CharField):
    """What a person wrote, as they wrote it: white space, NUL and broken surrogates included."""

    def __init__(self, *, max_length: int, allow_blank: bool = True, **kwargs: Any) -> None:
        super().__init__(
            max_length=max_length, allow_blank=allow_blank, trim_whitespace=False, **kwargs
        )
        self.validators = [check for check in self.validators if hasattr(check, "limit_value")]

    def run_validation(self, data: Any = empty) -> Any:
        if type(data) is str and 0 < len(data) <= (self.max_length or 0) and not self.min_length:
            # A shortcut with the same result as DRF's validators, at a tenth of the cost.
            return well_formed(data)
        return super().run_validation(data)

    def to_internal_value(self, data: Any) -> str:
        return well_formed(super().to_internal_value(data))


@extend_schema_field({"type": ["string", "integer"]})
class NameField(TextField):
    """A platform's id or name for something. A number is taken as its digits."""

    def __init__(self, *, allow_blank: bool = False, **kwargs: Any) -> None:
        super().__init__(max_length=MAX_NAME, allow_blank=allow_blank, **kwargs)


class IdField(serializers.IntegerField):
    """Our own number for something."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(min_value=1, max_value=MAX_ID, **kwargs)


class NumberField(serializers.FloatField):
    """Finite. NaN would pass any pair of bounds."""

    def to_internal_value(self, data: Any) -> float:
        if isinstance(data, bool) or not math.isfinite(value := super().to_internal_value(data)):
            self.fail("invalid")
        return value


class OptionalChoice(serializers.ChoiceField):
    """In a reply, a choice that was not made is null, though its column holds an empty string."""

    def __init__(self, choices: Iterable[str], **kwargs: Any) -> None:
        super().__init__(list(choices), allow_null=True, **kwargs)

    def to_representation(self, value: Any) -> Any:
        return super().to_representation(value) or None
