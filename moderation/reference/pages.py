"""The OpenAPI document, laid out for people to read."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from django.utils.html import escape, format_html, format_html_join
from django.utils.safestring import mark_safe

from moderation.reference.schema import PREFIX, document
from moderation.reference.topics import Topic, place_of

Schema = dict[str, Any]

_METHODS = ("get", "post", "put", "patch", "delete")
_FORMATS = {"date-time": "time", "date": "date", "uuid": "UUID", "binary": "file"}
_SAMPLES = {
    "time": "2026-05-01T18:30:00Z",
    "date": "2026-05-01",
    "integer": 1,
    "number": 0.5,
    "boolean": True,
    "object": {},
}
# A bound beyond this is the column's, and tells a reader nothing.
_UNBOUNDED = 10**9


@dataclass(frozen=True)
class Row:
    name: str
    type: str
    required: bool
    description: str
    choices: list[str]
    limits: str


@dataclass(frozen=True)
class Shape:
    name: str
    description: str
    rows: list[Row]


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    operation: Schema
    description: str
    scopes: list[str]
    reveals: bool
    query: list[Row]
    body: list[Row]
    # Where the body is one of several shapes, and so has no rows of its own.
    body_type: str
    status: str
    reply: str
    example: str


def prose(text: str) -> str:
    """The only Markdown in descriptions is `code`."""
    return mark_safe(re.sub("`([^`]+)`", r"<code>\1</code>", escape(text)))


def operations_in(topic: Topic) -> list[tuple[str, str, Schema]]:
    found = [
        (place, "{" in path, path, _METHODS.index(method), operation)
        for path, item in document()["paths"].items()
        for method, operation in item.items()
        for home, place in [place_of(path.removeprefix(PREFIX))]
        if home == topic
    ]
    found.sort(key=lambda each: each[:4])
    return [(_METHODS[method].upper(), path, operation) for _, _, path, method, operation in found]


@dataclass
class Page:
    """One topic's routes, and then every object that they refer to."""

    topic: Topic
    _named: list[str] = field(default_factory=list)

    def routes(self) -> list[Route]:
        return [self._route(*each) for each in operations_in(self.topic)]

    def shapes(self) -> list[Shape]:
        found = []
        for name in self._named:  # It grows as each refers to others.
            schema = document()["components"]["schemas"][name]
            rows = list(self._rows(schema, asked=name.endswith("Request")))
            found.append(Shape(name, prose(schema.get("description", "")), rows))
        return sorted(found, key=lambda shape: shape.name)

    def _route(self, method: str, path: str, operation: Schema) -> Route:
        asked = [each for each in operation.get("parameters", []) if each["in"] == "query"]
        media_type, body = _content(operation.get("requestBody", {}))
        statuses = [status for status in operation["responses"] if status < "300"]
        reply_type, reply = _content(operation["responses"][statuses[0]])
        query = [
            self._row(each["name"], each | each["schema"], each.get("required", False))
            for each in asked
        ]
        return Route(
            method=method,
            path=path,
            operation=operation,
            description=prose(operation.get("description", "")),
            scopes=operation["x-scopes"],
            reveals=operation["x-reveals"],
            query=sorted(
                query, key=lambda row: (not row.required, row.name in ("cursor", "limit"))
            ),
            body=list(self._rows(_resolved(body), asked=True)),
            body_type=self._type(body) if "oneOf" in _resolved(body) else "",
            status=" or ".join(statuses),
            reply=self._type(reply) if reply_type == "application/json" else reply_type,
            example=_curl(method, path, asked, media_type, body),
        )

    def _rows(self, schema: Schema, *, asked: bool) -> Iterator[Row]:
        for name, each in schema.get("properties", {}).items():
            yield self._row(name, each, asked and name in schema.get("required", ()))

    def _row(self, name: str, schema: Schema, required: bool) -> Row:
        choices = _choices(schema.get("items", schema))
        return Row(
            name,
            self._type(schema),
            required,
            prose(schema.get("description", "")),
            [each or '""' for each in choices if each is not None],
            " ".join(_limits(schema)),
        )

    def _type(self, schema: Schema) -> str:
        if "$ref" in schema:
            name, target = schema["$ref"].rsplit("/")[-1], _resolved(schema)
            if "oneOf" in target:
                return self._type(target)
            if name.endswith("Page"):
                return format_html(
                    "page of {}", self._type(target["properties"]["results"]["items"])
                )
            if name not in self._named:
                self._named.append(name)
            return format_html('<a href="#{0}">{0}</a>', name)
        if options := schema.get("oneOf") or schema.get("allOf"):
            return format_html_join(" or ", "{}", ([self._type(each)] for each in options))
        kinds = schema.get("type", "any")
        if isinstance(kinds, list):
            return self._type({"oneOf": [schema | {"type": kind} for kind in kinds]})
        if kinds == "array":
            return format_html("list of {}", self._type(schema["items"]))
        if kinds == "object" and schema.get("additionalProperties"):
            return format_html("map of {}", self._type(schema["additionalProperties"]))
        return str(_FORMATS.get(schema.get("format", ""), kinds) if kinds == "string" else kinds)


def _choices(schema: Schema) -> list[Any]:
    """Where any other value is taken too, the usual ones come first."""
    return list(schema.get("anyOf", [schema])[0].get("enum", []))


def _content(part: Schema) -> tuple[str, Schema]:
    return next(
        ((kind, each["schema"]) for kind, each in part.get("content", {}).items()), ("", {})
    )


def _resolved(schema: Schema) -> Schema:
    name = schema.get("$ref", "").rsplit("/")[-1]
    return document()["components"]["schemas"][name] if name else schema


def _limits(schema: Schema) -> Iterator[str]:
    if "minimum" in schema and schema.get("maximum", _UNBOUNDED) < _UNBOUNDED:
        yield f"From {schema['minimum']:,} to {schema['maximum']:,}."
    for key, unit in (("maxLength", "characters"), ("maxItems", "items")):
        if key in schema:
            yield f"Up to {schema[key]:,} {unit}."
    if schema.get("default") not in (None, [], {}, ()):
        yield f"Left out, {json.dumps(schema['default'])}."


def _curl(method: str, path: str, query: list[Schema], media_type: str, body: Schema) -> str:
    """The least that the route takes."""
    path = re.sub(r"\{(\w+)\}", lambda match: f"${match[1].upper()}", path)
    needed = (f"{q['name']}={_sample(q['schema'])}" for q in query if q.get("required"))
    address = f"$URL{path}?{'&'.join(needed)}".rstrip("?")
    verb = "" if method == "GET" else f"-X {method} "
    lines = [f'curl {verb}"{address}"', '-H "Authorization: Bearer $KEY"']
    if media_type == "application/json":
        lines += ['-H "Content-Type: application/json"', f"-d '{json.dumps(_sample(body))}'"]
    elif media_type:
        lines += (f"-F {name}={value}" for name, value in _sample(body).items())
    return " \\\n  ".join(lines)


def _sample(schema: Schema) -> Any:
    schema = _resolved(schema)
    if options := schema.get("oneOf") or schema.get("allOf"):
        return _sample(options[0])
    if fields := schema.get("properties"):
        # These are optional, but nearly every request needs them.
        wanted = {*schema.get("required", list(fields)[:1]), "text", "audio"}
        return {name: _sample(each) for name, each in fields.items() if name in wanted}
    if "items" in schema:
        return [_sample(schema["items"])]
    kinds = schema.get("type", "string")
    kind = _FORMATS.get(schema.get("format", "")) or (
        kinds[0] if isinstance(kinds, list) else kinds
    )
    return "@FILE" if kind == "file" else [*_choices(schema), _SAMPLES.get(kind, "…")][0]
