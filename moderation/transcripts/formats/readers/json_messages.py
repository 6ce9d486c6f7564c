"""JSON and JSON Lines of flat messages, the body of `POST /api/v1/messages` among them."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import Any

from moderation.transcripts.formats import columns
from moderation.transcripts.formats.jsonstream import (
    Json,
    items,
    line_values,
    mapping,
    sequence,
    string,
)
from moderation.transcripts.formats.records import Item, Record, RowError, Span
from moderation.transcripts.formats.rows import Converter, Fields
from moderation.transcripts.formats.source import Format, Source, each, require_object

Values = Callable[[], Iterator[tuple[int, Any]]]

_OBJECT_LINE = re.compile(r'\{\s*"')


def _flatten(value: Any) -> dict[str, str]:
    """An object as cells. `{"author": {"id": 1}}` has the header `author.id`."""
    if isinstance(value, str):
        return {"text": value}
    cells = {}
    for key, field in require_object(value).items():
        if isinstance(field, str):
            cells[key] = field
        elif isinstance(field, dict):
            cells.update({f"{key}.{inner}": string(part) for inner, part in field.items()})
        elif isinstance(field, list):
            cells[key] = "".join(f"{string(part)}\n" for part in field)
        else:
            cells[key] = json.dumps(field) if isinstance(field, bool) else string(field)
    return cells


def _quoted(value: object, text: str) -> tuple[Span, ...]:
    """As the API takes it. Another program's field of that name is left unread."""
    spans = []
    for pair in sequence(value):
        match pair:
            case [int(start), int(end)]:
                if not 0 <= start < end <= len(text):
                    raise RowError("quoted has a span that is not within the text")
                spans.append((start, end))
    return tuple(spans)


def _read(source: Source, values: Values) -> Iterator[Item]:
    chosen = source.options.columns

    @lru_cache(maxsize=256)
    def layout(headers: tuple[str, ...]) -> dict[str, str]:
        return {name: headers[at] for name, at in columns.match(headers, chosen).items()}

    def split(value: Any) -> tuple[Fields, dict[str, str]]:
        cells = _flatten(value)
        mapped = layout(tuple(cells))
        fields = {name: cells[header] for name, header in mapped.items()}
        if "text" not in fields:
            raise RowError("text is missing")
        if isinstance(mapping(value).get(mapped["text"]), list):
            raise RowError("text is not a string")
        return fields, {key.lower(): cells[key] for key in cells if key not in mapped.values()}

    def again() -> Iterator[Fields]:
        for _, value in values():
            with suppress(RowError):
                yield split(value)[0]

    first = (_flatten(value) for _, value in islice(values(), 100) if isinstance(value, dict | str))
    if headers := tuple(dict.fromkeys(key for cells in first for key in cells)):
        columns.require(headers, chosen)
        if not source.findings.headers:
            source.findings.headers, source.findings.columns = headers, layout(headers)
    converter = Converter(source, again)

    def convert(line: int, value: Any) -> Record:
        record = converter.record(line, *split(value))
        spans = _quoted(mapping(value).get("quoted"), record.text)
        return replace(record, quoted=spans) if spans else record

    return each(values(), convert)


def _line_values(source: Source) -> Iterator[tuple[int, Any]]:
    for number, value in line_values(source.lines()):
        # A log of API requests has a body on each line.
        for message in sequence(mapping(value).get("messages")) or [value]:
            yield number, message


def _recognizes_lines(source: Source) -> bool:
    if source.share(_OBJECT_LINE) < 0.5 or source.head.lstrip().startswith("["):
        return False
    if not source.outline.path:
        return source.head_lines[0].rstrip() != "{"
    # The first object holds a list: of messages, unless it is a message itself.
    first = mapping(next(_line_values(source), (0, None))[1]) if "\n" in source.head else {}
    return source.outline.path.split("/")[1] in first and _has_text(first)


def _has_text(value: Json) -> bool:
    texts = [key for key, field in value.items() if isinstance(field, str)]
    return "text" in columns.match(texts, {})


JSON_LINES = Format(
    "jsonl",
    "JSON Lines",
    _recognizes_lines,
    lambda source: _read(source, lambda: _line_values(source)),
)
JSON = Format(
    "json",
    "JSON",
    lambda source: source.outline.valid,
    lambda source: _read(source, lambda: items(source.chunks(), source.outline.path)),
)
