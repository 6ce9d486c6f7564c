"""The embedded broker: Valkey on a private socket, with nothing kept on disk."""

import socket
from pathlib import Path

from moderation.launcher.process import Program
from moderation.launcher.servers.binaries import valkey_program
from moderation.launcher.servers.server import Server


class Valkey(Server):
    name = "Valkey"
    variable = "BROKER_URL"

    @property
    def _socket(self) -> Path:
        return self.sockets / "valkey"

    @property
    def url(self) -> str:
        return f"redis+socket://{self._socket}"

    def prepare(self) -> Program:
        options = {
            "port": "0",
            "unixsocket": str(self._socket),
            "unixsocketperm": "600",
            "save": "",
            "appendonly": "no",
            "loglevel": "warning",
        }
        arguments = [word for name, value in options.items() for word in (f"--{name}", value)]
        argv = [str(valkey_program()), *arguments]
        return Program(self.name, argv, cwd=str(self.runtime), env={})

    def answers(self) -> bool:
        with socket.socket(socket.AF_UNIX) as connection:
            return connection.connect_ex(str(self._socket)) == 0
