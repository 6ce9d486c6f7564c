"""Request bodies: held to JSON's types, and borrowing their rules from the pages' forms."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any, ClassVar

from django import forms
from django.http import QueryDict
from rest_framework import serializers
from rest_framework.fields import Field

from moderation.common.api.fields import NameField, NumberField

AnyField = Field[Any, Any, Any, Any]

_JSON_TYPES: dict[type, tuple[tuple[type, ...], str]] = {
    serializers.BooleanField: ((bool,), "true or false"),
    serializers.IntegerField: ((int, float), "a whole number"),
    serializers.FloatField: ((int, float), "a number"),
    serializers.CharField: ((str,), "a string"),
    NameField: ((str, int), "a string or a whole number"),
    serializers.ChoiceField: ((str,), "a string"),
    serializers.UUIDField: ((str,), "a string"),
}


class Input(serializers.Serializer[Any]):
    """The body of a request. Left to itself, DRF would take 5 for a text and "no" for a switch.

    It has the fields of `form`, or `only` those, each cleaned as the page cleans it. A declared
    field takes the place of the form's. Those named `optional` can be left out; with True, all.
    """

    # An unknown field is refused, so that a misspelt setting cannot pass for a saved one. Turn
    # this on where a platform may pass on its own records.
    ignores_unknown_fields: ClassVar[bool] = False
    form: ClassVar[type[forms.Form] | None] = None
    only: ClassVar[Collection[str] | None] = None
    optional: ClassVar[bool | Collection[str]] = False
    # For the reference, where the form's own words suit only its page.
    notes: ClassVar[Mapping[str, str]] = {}

    def get_fields(self) -> dict[str, AnyField]:
        declared, borrowed = super().get_fields(), {}
        for name, field in self.form.base_fields.items() if self.form else ():
            if name not in declared and (self.only is None or name in self.only):
                optional = self.optional is True or name in (self.optional or ())
                borrowed[name] = _like(field, required=field.required and not optional)
                borrowed[name].help_text = self.notes.get(name, borrowed[name].help_text)
                if not hasattr(self, f"validate_{name}"):
                    setattr(self, f"validate_{name}", field.clean)
        return borrowed | declared

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and not isinstance(data, QueryDict):
            problems = {
                ascii(name)[1:-1][:100]: [problem]
                for name, value in data.items()
                if (problem := self._problem(name, value))
            }
            if problems:
                raise serializers.ValidationError(problems)
        return super().to_internal_value(data)

    def _problem(self, name: str, value: object) -> str:
        if name in self.fields:
            return _wrong_type(self.fields[name], value)
        return "" if self.ignores_unknown_fields else "There is no such field."


def _wrong_type(field: AnyField, value: object) -> str:
    if isinstance(field, serializers.ListField | serializers.DictField):
        inner = list(value.values()) if isinstance(value, dict) else value
        children = inner if isinstance(inner, list) else []
        # DRF would look at the length only after validating every item.
        if (most := getattr(field, "max_length", None)) and len(children) > most:
            return str(field.error_messages["max_length"]).format(max_length=most)
        return next(filter(None, (_wrong_type(field.child, each) for each in children)), "")
    kind: type = type(field)
    types, name = _json_types(kind)
    return f"Give {name}." if types and value is not None and type(value) not in types else ""


@cache
def _json_types(kind: type) -> tuple[tuple[type, ...], str]:
    return next((_JSON_TYPES[base] for base in kind.__mro__ if base in _JSON_TYPES), ((), ""))


def _like(field: forms.Field, *, required: bool) -> AnyField:
    """A field of the same JSON type and limits, which is what OpenAPI shows of it."""
    label = str(field.label or "")
    sentences = [label if label.endswith("?") else label and f"{label}.", str(field.help_text)]
    common: dict[str, Any] = {"required": required, "help_text": " ".join(filter(None, sentences))}
    if isinstance(field, forms.BooleanField):
        return serializers.BooleanField(**common)
    common["allow_null"] = not field.required
    match field:
        case forms.IntegerField():
            number = (
                NumberField if isinstance(field, forms.FloatField) else serializers.IntegerField
            )
            limits: dict[str, Any] = {"min_value": field.min_value, "max_value": field.max_value}
            return number(**limits, **common)
        case forms.ChoiceField():
            choices: Any = field.choices
            return serializers.ChoiceField([str(key) for key, _ in choices if key], **common)
        case forms.DateField():
            return serializers.DateField(**common)
        case forms.DateTimeField():
            return serializers.DateTimeField(**common)
    text = serializers.EmailField if isinstance(field, forms.EmailField) else serializers.CharField
    longest: Any = getattr(field, "max_length", None)
    return text(
        max_length=longest,
        allow_blank=not field.required,
        trim_whitespace=False,
        **common,
    )
