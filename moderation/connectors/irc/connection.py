"""The `irc` library's connection, given only lines that it can read whole."""

import io
import re
from collections.abc import Iterator

from irc.client import Reactor, ServerConnection
from irc.events import Command
from irc.message import Arguments
from jaraco.stream.buffer import LineBuffer

from moderation.transcripts.formats.charsets import detect

_LONGEST_LINE = 65_536
# The library answers a PING with its own text, and sends no line of over 512 bytes.
_LONGEST_PING = 500
_LINE = re.compile(r"(?:@\S* )?(?::(?P<source>\S+) +)?(?P<command>\w+)(?P<arguments> .*)?")
_LEAST_ARGUMENTS = {"privmsg": 2, "notice": 2, "nick": 1, "ping": 1, "quit": 1, "welcome": 1}


class _Lines(LineBuffer):
    def lines(self) -> Iterator[str]:
        lines = [_without_ctcp(_decoded(line)) for line in super().lines()]
        self.buffer: bytes = self.buffer[:_LONGEST_LINE]
        return filter(_is_readable, map(_network_alone, lines))


def _decoded(line: bytes) -> str:
    """IRC names no encoding, and one line is too short to tell more than these two apart."""
    return line.decode(detect(io.BytesIO(line), among=("utf-8", "cp1252")), "replace")


def _without_ctcp(line: str) -> str:
    """The library would split a text at CTCP marks. Clients show it all, so it is read whole."""
    return line.replace(" :\x01ACTION ", " :", 1).replace("\x01", "").replace("\x10", "")


def _network_alone(line: str) -> str:
    """Servers list their features in many ways, and the connector needs only the network's name."""
    if not (parts := _LINE.fullmatch(line)) or Command.lookup(parts["command"]) != "featurelist":
        return line
    named = re.search(r" NETWORK=\S+", line)
    return f":server 005 *{named[0]} :is supported" if named else ""


def _is_readable(line: str) -> bool:
    """The library raises on a malformed line, and would lose the lines that came with it."""
    if not (parts := _LINE.fullmatch(line)):
        return False
    command = Command.lookup(parts["command"])
    if len(Arguments.from_group(parts["arguments"])) < _LEAST_ARGUMENTS.get(command, 0):
        return False
    match command:
        case "nick":
            return parts["source"] is not None
        case "ping":
            return len(line.encode()) <= _LONGEST_PING
    return True


class _Connection(ServerConnection):
    buffer_class = _Lines


class TolerantReactor(Reactor):
    connection_class = _Connection
