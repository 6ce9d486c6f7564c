"""Walks a JSON document of any size, holding one item at a time.

Items go to the standard library's decoder. yajl-based parsers refuse or alter what real exports
hold: half of a surrogate pair, NaN, and integers beyond 64 bits.
"""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from moderation.common.limits import MAX_DEPTH
from moderation.transcripts.formats.records import MAX_LINE, FormatError, RowError

Json = dict[str, Any]

DECODER = json.JSONDecoder(strict=False)
# The keys under which exporters keep their list of messages.
LIST_KEYS = frozenset(
    {"messages", "comments", "segments", "chunks", "transcription", "chunk", "events", "chat"}
    | {"data", "items", "records", "results", "rows", "transcript", "utterances", "value"}
)

_SPACE = re.compile(r"[ \t\r\n]*")
_STRING_BODY = re.compile(r'(?:[^"\\]++|\\.)*+', re.DOTALL)


class TooDeep(FormatError):  # noqa: N818
    def __init__(self) -> None:
        super().__init__(f"The JSON is nested more than {MAX_DEPTH} deep.")


def decode(text: str, start: int = 0, depth: int = 0) -> tuple[Any, int]:
    """One value and where it ends."""
    try:
        value, end = DECODER.raw_decode(text, start)
    except RecursionError:
        raise TooDeep from None
    if text.count("[", start, end) + text.count("{", start, end) + depth > MAX_DEPTH:
        level = [value]
        while level := [node for node in level if isinstance(node, dict | list)]:
            if (depth := depth + 1) > MAX_DEPTH:
                raise TooDeep
            level = [x for node in level for x in (node.values() if type(node) is dict else node)]
    return value, end


class _Cursor:
    def __init__(self, chunks: Iterator[str]) -> None:
        self._chunks = chunks
        self._text = ""
        self._at = self._lines = self._depth = 0

    def peek(self) -> str:
        """The next character that is not white space; blank at the end."""
        while True:
            if match := _SPACE.match(self._text, self._at):
                self._at = match.end()
            if self._at < len(self._text) or not self._fill():
                return self._text[self._at : self._at + 1]

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = decode(self._text, self._at, self._depth)
            except TooDeep:
                raise
            except ValueError as error:
                where = getattr(error, "pos", self._at) - self._at
                cut = "Unterminated" in str(error) or self._at + where > len(self._text) - 16
                if cut and len(self._text) - self._at > MAX_LINE:
                    raise self._error(f"has an item over {MAX_LINE:,} characters") from None
                if not cut or not self._fill():
                    raise self._error("is cut short" if cut else "is not valid", where) from None
            else:
                # A number that ends near the end of the buffer may go on in the next chunk.
                if end + 3 < len(self._text) or not self._fill():
                    self._at = end
                    return value

    def children(self) -> Iterator[str]:
        """Stop before each value of an object or array, giving its key or `*`."""
        close = "}" if self.peek() == "{" else "]"
        self._at += 1
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise TooDeep
        while self.peek() != close:
            key = "*"
            if close == "}":
                key = str(self.value())
                self._expect(":")
            yield key
            if self.peek() != close:
                self._expect(",")
        self._at += 1
        self._depth -= 1

    def skip(self) -> None:
        """Pass over a value of any size, such as an export's embedded pictures."""
        if self.peek() in ("{", "["):
            try:
                _, self._at = decode(self._text, self._at, self._depth)
            except TooDeep:
                raise
            except ValueError:
                for _ in self.children():
                    self.skip()
        elif self.peek() == '"':
            self._at += 1
            while match := _STRING_BODY.match(self._text, self._at):
                self._at = match.end()
                if self._text.startswith('"', self._at) or not self._fill():
                    break
            self._expect('"')
        else:
            self.value()

    def _expect(self, char: str) -> None:
        if (found := self.peek()) != char:
            raise self._error("is not valid" if found else "is cut short")
        self._at += 1

    def _fill(self) -> bool:
        if not (chunk := next(self._chunks, "")):
            return False
        self._lines += self._text.count("\n", 0, self._at)
        self._text, self._at = self._text[self._at :] + chunk, 0
        return True

    def _error(self, fault: str, ahead: int = 0) -> FormatError:
        line = self._lines + self._text.count("\n", 0, self._at + ahead) + 1
        return FormatError(f"The JSON {fault} at line {line}.")


def walk(chunks: Iterator[str], *paths: str) -> Iterator[tuple[str, Any]]:
    """Yield the values at these paths, in file order. `/messages/*` is each message."""
    cursor = _Cursor(chunks)
    above = {path[:at] for path in paths for at, char in enumerate(path) if char == "/"}

    def visit(path: str) -> Iterator[tuple[str, Any]]:
        if path in paths:
            yield path, cursor.value()
        elif path in above and cursor.peek() in ("{", "["):
            for key in cursor.children():
                yield from visit(f"{path}/{key}")
        else:
            cursor.skip()

    while cursor.peek():
        yield from visit("")


def line_values(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, Any]]:
    """The value on each line of JSON Lines, or a `RowError` in its place."""
    for number, line in lines:
        if line := line.strip():
            try:
                value, end = decode(line)
                if line[end:].strip(" ,"):
                    raise ValueError
            except TooDeep:
                value = RowError("the JSON is nested too deep")
            except ValueError:
                value = RowError("the line is not valid JSON")
            yield number, value


def first_string(chunks: Iterator[str], *paths: str) -> str:
    return next((string(value) for _, value in walk(chunks, *paths)), "")


def items(chunks: Iterator[str], path: str) -> Iterator[tuple[int, Any]]:
    return enumerate((value for _, value in walk(chunks, path)), 1)


@dataclass
class Outline:
    """Enough of a document to tell whose export it is."""

    valid: bool = False
    # The top-level keys, as far as the list of messages.
    keys: set[str] = field(default_factory=set)
    # Where the messages are, as a path for `walk`, and the first of them.
    path: str = ""
    first: Json = field(default_factory=dict)


def outline(chunks: Iterator[str]) -> Outline:
    cursor, found = _Cursor(chunks), Outline()

    def enter(path: str) -> bool:
        for _ in cursor.children():
            found.valid = found.valid or cursor.peek() in ("{", '"')
            found.path = path
            found.first = mapping(cursor.value())
            return True
        found.valid, found.path = True, found.path or path
        return False

    try:
        if cursor.peek() == "[":
            enter("/*")
            return found
        for key in cursor.children():
            found.valid = True
            found.keys.add(key)
            if key in ("chats", "left_chats") and cursor.peek() == "{":
                found.path = f"/{key}/list/*"
                break
            if key.lower() not in LIST_KEYS or cursor.peek() != "[":
                cursor.skip()
            elif enter(f"/{key}/*"):
                break
    except TooDeep:
        raise
    except FormatError:
        # Either this is not JSON, or its reader will meet the fault and name it.
        pass
    return found


def mapping(value: object) -> Json:
    """The value if it is an object, else an empty one: any field of an export may be null."""
    return value if isinstance(value, dict) else {}


def sequence(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def string(value: object) -> str:
    """A string, or a number as one. Anything else is blank."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if value != value else str(int(value) if value.is_integer() else value)
    return str(value) if type(value) is int else ""
