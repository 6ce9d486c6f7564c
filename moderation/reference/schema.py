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
from moderation.common.api.base import Paged, PageQuery
from moderation.common.api.inputs import Input
from moderation.reference.topics import ERRORS, TOPICS, place_of

PREFIX = "/api/v1/"
_OF_A_BODY = {411, 413, 415}
_STRING = {"type": "string"}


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

    def get_serializer_name(self, serializer: serializers.Serializer[Any], direction: Any) -> str:
        return type(serializer).__name__.removesuffix("Input")

    def _map_basic_serializer(self, serializer: Any, direction: str) -> dict[str, Any]:
        schema: dict[str, Any] = super()._map_basic_serializer(serializer, direction)  # type: ignore[no-untyped-call]
        serializer = serializer() if isinstance(serializer, type) else serializer
        if not type(serializer).__doc__:
            schema.pop("description", None)  # It would be a base class's.
        if direction == "request":
            return schema | (
                {"additionalProperties": False} if isinstance(serializer, Input) else {}
            )
        for each in schema["properties"].values():
            each.pop("default", None)
        given = [name for name in schema["properties"] if _always_given(serializer, name)]
        return schema | ({"required": given} if given else {})

    def _map_serializer_field(self, field: Any, direction: str, *more: Any, **named: Any) -> Any:
        schema = super()._map_serializer_field(field, direction, *more, **named)  # type: ignore[no-untyped-call]
        if isinstance(field, serializers.ListSerializer) and (most := vars(field)["max_length"]):
            schema["maxItems"] = most
        if isinstance(field, serializers.JSONField):
            schema.pop("oneOf", None)  # Of anything and null, which null would match twice.
        return schema

    def _get_request_body(self, direction: str = "request") -> Any:
        body = super()._get_request_body(direction)  # type: ignore[no-untyped-call]
        if body and (shape := self.declared.body):
            body["required"] = not shape(data={}).is_valid()
        return body

    def _docstring(self) -> tuple[str, str, str]:
        return (inspect.getdoc(getattr(self.view, self.method.lower())) or "").partition("\n")


def _always_given(serializer: Any, name: str) -> bool:
    """What a model defaults, or a PATCH may leave out, is in every reply all the same."""
    field = serializer._declared_fields.get(name)
    if field is None or isinstance(serializer, Input):
        return True
    return bool(field.required or field.read_only or field.allow_null or field.default is not empty)


@cache
def document() -> dict[str, Any]:
    schema: dict[str, Any] = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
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
