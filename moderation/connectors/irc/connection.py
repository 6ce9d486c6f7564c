"""The `irc` library's connection, made to outlast whatever a server sends."""

import io
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from irc.client import Event, Reactor, ServerConnection
from jaraco.stream.buffer import LineBuffer

from moderation.transcripts.formats.charsets import detect

_LONGEST_LINE = 65_536


class _Lines(LineBuffer):
    def lines(self) -> Iterator[str]:
        lines = list(super().lines())
        self.buffer: bytes = self.buffer[:_LONGEST_LINE]
        return map(_decoded, lines)


def _decoded(line: bytes) -> str:
    """IRC names no encoding, and one line is too short to tell more than these two apart."""
    return line.decode(detect(io.BytesIO(line), among=("utf-8", "cp1252")), "replace")


class _Connection(ServerConnection):
    buffer_class = _Lines

    def _process_line(self, line: str) -> None:
        # The library raises on a malformed line, and would lose the lines read along with it.
        with suppress(AttributeError, LookupError, TypeError, ValueError):
            super()._process_line(line)

    def _handle_message(self, arguments: list[str], command: str, source: Any, tags: Any) -> None:
        # The library would cut the text up at CTCP marks, where words could then be hidden.
        self._handle_event(Event(command, source, arguments[0], arguments[1:], tags))


class Wire(Reactor):
    connection_class = _Connection
