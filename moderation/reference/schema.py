"""Turning each endpoint's `operation` into OpenAPI."""

import inspect
from functools import cache
from importlib.metadata import version
from typing import Any

from django.conf import settings
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.fields import empty

from moderation.accounts.endpoints import Endpoint, Operation
from moderation.accounts.rights import Right, Scope, rights_of
from moderation.common.api.inputs import Input
from moderation.common.api.pages import Paged, PageQuery
from moderation.policy.api.serializers import ByCategory
from moderation.reference.topics import ERRORS, TOPICS, place_of
from scoring import Category
from scoring.own.category import NAME_PATTERN

PREFIX = "/api/v1/"
_OF_A_BODY = {411, 413, 415}
_STRING = {"type": "string"}

Serializer = serializers.Serializer[Any]
# The serializer and direction behind each component, noted as it is named.
_components: dict[str, tuple[Serializer, str]] = {}


def _object(**properties: object) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "required": list(properties)}


_PROBLEM = _object(
    path=_STRING | {"description": "Such as `messages[1].time`. Empty for the body as a whole."},
    index={"type": ["integer", "null"], "description": "Which item of a batch."},
    field={"type": ["string", "null"]},
    message=_STRING,
)
_ERROR = _object(
    error=_object(
        code=_STRING | {"description": "For programs."},
        message=_STRING | {"description": "For people. Its wording may change."},
        details={"type": "array", "items": _PROBLEM},
    )
)


class Describer(AutoSchema):
    view: Endpoint  # type: ignore[override]

    @property
    def declared(self) -> Operation:
        if not self.view.declared:
            raise TypeError(f"{self.method} {self.path} needs an @operation.")
        return self.view.declared

    def is_excluded(self) -> bool:
        return not self.path.startswith(PREFIX)

    def get_operation_id(self) -> str:
        return self.declared.name

    def get_summary(self) -> str:
        return self._docstring()[0].rstrip(".")

    def get_description(self) -> str:  # type: ignore[override]
        return " ".join(self._docstring()[2].split())

    def get_tags(self) -> list[str]:
        return [place_of(self.path.removeprefix(PREFIX))[0].name]

    def get_auth(self) -> list[dict[str, Any]]:
        return [{"bearer": []}, {"header": []}]

    def get_extensions(self) -> dict[str, Any]:
        right = self.view.required_right
        scopes = [each.value for each in Scope if right in rights_of(each, may_reveal=True)]
        return {"x-scopes": scopes, "x-reveals": right is Right.REVEAL}

    def get_override_parameters(self) -> list[Any]:
        reply = self.declared.reply
        paged = isinstance(reply, type) and issubclass(reply, Paged)
        return [shape for shape in (self.declared.query, paged and PageQuery) if shape]

    def get_request_serializer(self) -> Any:
        return self.declared.body

    def get_response_serializers(self) -> Any:
        status, reply = self.declared.status, self.declared.reply
        if isinstance(reply, str):
            return {(status, reply): OpenApiTypes.BINARY}
        return dict.fromkeys(filter(None, (status, self.declared.also)), reply)

    def get_serializer_name(self, serializer: Serializer, direction: Any) -> str:
        name = type(serializer).__name__.removesuffix("Input").removesuffix("Serializer")
        _components[name + ("Request" if direction == "request" else "")] = serializer, direction
        return name

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation and "requestBody" in operation and (shape := self.declared.body):
            operation["requestBody"]["required"] = not shape(data={}).is_valid()
        return operation

    def _docstring(self) -> tuple[str, str, str]:
        return (inspect.getdoc(getattr(self.view, self.method.lower())) or "").partition("\n")


def _correct(schema: dict[str, Any], serializer: Serializer, direction: str) -> None:
    """Put right what drf-spectacular cannot know of a component."""
    if not type(serializer).__doc__:
        schema.pop("description", None)  # It would be a base class's.
    for name, each in schema["properties"].items():
        field = serializer.fields[name]
        if isinstance(field, serializers.ListSerializer) and (most := vars(field)["max_length"]):
            each["maxItems"] = most
        if isinstance(field, serializers.JSONField):
            each.pop("oneOf", None)  # Of anything and null, which null would match twice.
        if direction == "response":
            each.pop("default", None)
    if direction == "response":
        if given := [name for name in schema["properties"] if _always_given(serializer, name)]:
            schema["required"] = given
    elif isinstance(serializer, Input) and not serializer.ignores_unknown_fields:
        schema["additionalProperties"] = False
    if isinstance(serializer, ByCategory):
        schema["additionalProperties"] = schema["properties"][Category.INSULT]


def _admit_own_categories(part: object) -> None:
    """Wherever the shipped categories are the choice, so are a space's own."""
    if isinstance(part, dict) and Category.INSULT in (choices := part.get("enum", ())):
        del part["enum"]
        part["anyOf"] = [{"enum": choices}, {"type": "string", "pattern": f"^{NAME_PATTERN}$"}]
    elif isinstance(part, dict | list):
        for each in part.values() if isinstance(part, dict) else part:
            _admit_own_categories(each)


def _always_given(serializer: Serializer, name: str) -> bool:
    """What a model defaults, or a PATCH may leave out, is in every reply all the same."""
    field = serializers.Serializer.get_fields(serializer).get(name)  # As it was declared.
    if field is None or isinstance(serializer, Input):
        return True
    return bool(field.required or field.read_only or field.allow_null or field.default is not empty)


@cache
def document() -> dict[str, Any]:
    schema: dict[str, Any] = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    for name, component in schema["components"]["schemas"].items():
        if "properties" in component:  # The others are a choice between components.
            _correct(component, *_components[name])
    _admit_own_categories(schema)
    schema["info"] = {
        "title": "Upstander",
        "version": version("upstander"),
        "description": "Whatever staff can do in a page, for the space that the key belongs to.",
    }
    schema["servers"] = [{"url": settings.PUBLIC_URL}]
    schema["tags"] = [{"name": each.name, "description": each.description} for each in TOPICS]
    schema["components"]["schemas"]["Error"] = _ERROR
    schema["components"]["responses"] = {f"Error{code}": _error(code) for code in ERRORS}
    schema["components"]["securitySchemes"] = {
        "bearer": {"type": "http", "scheme": "bearer"},
        "header": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
    }
    for operation in (each for item in schema["paths"].values() for each in item.values()):
        for response in operation["responses"].values():
            response["description"] = response["description"] or "Done."
        codes = (code for code in ERRORS if "requestBody" in operation or code not in _OF_A_BODY)
        operation["responses"] |= {
            str(code): {"$ref": f"#/components/responses/Error{code}"} for code in codes
        }
    return schema


def _error(status: int) -> dict[str, Any]:
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    response: dict[str, Any] = {"description": ERRORS[status][1], "content": content}
    if status in (429, 503):
        response["headers"] = {"Retry-After": {"required": True, "schema": {"type": "integer"}}}
    return response
