"""The web server's socket, and the address that people reach it at."""

import errno
import http.client
import ipaddress
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager

from moderation.launcher.errors import LaunchError


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Listener:
    """Holds the port from before the slow start, and across restarts of the web server."""

    def __init__(self, host: str, port: int) -> None:
        self._host, self._port = host, port
        with self._plain_errors():
            self.socket = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self.socket.bind((host, port))
        bound, self._port = self.socket.getsockname()[:2]
        self.on_every_interface = ipaddress.ip_address(bound).is_unspecified
        if self.on_every_interface:
            self._host = "::1" if ":" in bound else "127.0.0.1"

    @property
    def url(self) -> str:
        host = f"[{self._host}]" if ":" in self._host else self._host
        return f"http://{host}:{self._port}"

    def listen(self) -> None:
        with self._plain_errors():
            self.socket.listen(socket.SOMAXCONN)

    def is_healthy(self) -> bool:
        with closing(http.client.HTTPConnection(self._host, self._port, timeout=30)) as web:
            try:
                web.request("GET", "/healthz")
                return web.getresponse().status == 200
            except (OSError, http.client.HTTPException):
                return False

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, TypeError) as error:  # TypeError: a host name that cannot be encoded
            if isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
                problem = f"Port {self._port} is taken; choose another with --port."
            else:
                reason = getattr(error, "strerror", error)
                problem = f"Cannot listen on {self._host}, port {self._port}: {reason}."
            raise LaunchError(problem) from None
