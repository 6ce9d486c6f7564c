"""Keeps programs and embedded servers running."""

import logging
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Self

from moderation.launcher.errors import LaunchError
from moderation.launcher.process import Child, Program
from moderation.launcher.servers.server import Server

logger = logging.getLogger(__name__)
LONGEST_PAUSE_SECONDS = 15


@dataclass
class Backoff:
    """Spaces out restarts that follow closely on each other. The first is at once."""

    longest: float = LONGEST_PAUSE_SECONDS
    restarts: int = 0
    last: float = float("-inf")

    def due(self) -> bool:
        pause = min(2.0 ** min(self.restarts - 1, 10), self.longest)
        return time.monotonic() - self.last >= pause

    def record(self) -> None:
        now = time.monotonic()
        steady = now - self.last > 2 * self.longest  # a run this long is no sign of a crash loop
        self.restarts = 1 if steady else self.restarts + 1
        self.last = now


class Supervisor:
    """Starts the programs on entry and stops them on exit.

    In between, call `restart_dead` often. `fork` is for the first start alone. A restart cannot
    fork, as other threads may run by then.
    """

    def __init__(
        self, programs: Sequence[Program], servers: Sequence[Server] = (), *, fork: bool = False
    ) -> None:
        self._fork = fork
        self._programs = programs
        self._servers = servers
        self._children: dict[str, Child] = {}
        self._backoff = {name: Backoff() for name in [p.name for p in programs]}
        self._backoff |= {server.name: Backoff() for server in servers}

    def __enter__(self) -> Self:
        for program in self._programs:
            self._children[program.name] = Child(program, fork=self._fork)
        return self

    def __exit__(self, *exception: object) -> None:
        # A second Ctrl-C cuts one wait short, and the stack still sees to the other children.
        with ExitStack() as stack:
            for child in self._children.values():
                stack.callback(child.stop)
                child.ask_to_stop()

    def restart_dead(self) -> None:
        """Restart whatever has died."""
        for server in self._servers:
            self._tend_server(server)
        for name, child in self._children.items():
            if child.status is None:
                continue
            child.stop()  # its own children may still be running
            if self._backoff[name].due():
                self._backoff[name].record()
                logger.warning(f"The {name} ended with status {child.status}; starting it again.")
                self._children[name] = Child(child.program)

    def failing(self) -> list[str]:
        """The names of all that die as fast as they are restarted."""
        return [name for name, backoff in self._backoff.items() if backoff.restarts > 2]

    def _tend_server(self, server: Server) -> None:
        backoff = self._backoff[server.name]
        if not backoff.due():
            return
        try:
            if not server.revive():
                return
            logger.warning(f"{server.name} ended; starting it again. Its log is {server.log}.")
        except (LaunchError, OSError) as error:  # a full disk, say, which may pass
            logger.warning(f"{server.name} cannot be started again yet: {error}")
        backoff.record()
