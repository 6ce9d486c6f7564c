"""Keeps a process running for each connection that this server is to run, and for no other."""

import json
import logging
import os
import sys
import threading
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from django import db
from django.conf import settings

from moderation.connections import hosting
from moderation.connections.models import Connection
from moderation.launcher.process import Child, Program
from moderation.launcher.supervisor import Backoff

logger = logging.getLogger(__name__)
POLL_SECONDS = 2
# Discord resets a bot's token once it has signed in 1,000 times in a day.
LONGEST_PAUSE_SECONDS = 300
# The names of the server's own settings and secrets begin with these.
_PRIVATE = ("UPSTANDER_", "_UPSTANDER_", "DATABASE_URL", "BROKER_URL", "PG")


@dataclass
class _Slot:
    """One connection, for as long as its sign-in details stay the same."""

    child: Child | None = None
    starts: Backoff = field(default_factory=lambda: Backoff(longest=LONGEST_PAUSE_SECONDS))
    checks: Backoff = field(default_factory=Backoff)


class Connectors:
    """Works in a thread of its own, so that a database that hangs holds up no other restart.

    `url` is where the connectors reach the web server.
    """

    def __init__(self, url: str) -> None:
        self._url = url
        self._slots: dict[tuple[int, int], _Slot] = {}
        self._stopping = threading.Event()
        self._changing = threading.Lock()

    def __enter__(self) -> Self:
        threading.Thread(target=self._work, daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stopping.set()
        with self._changing, ExitStack() as stack:
            for child in filter(None, (slot.child for slot in self._slots.values())):
                stack.callback(child.stop)
                child.ask_to_stop()

    def _work(self) -> None:
        while not self._stopping.wait(POLL_SECONDS):
            try:
                self.tend()
            except db.Error:
                pass  # Connectors wait out an outage themselves, and the workers log it.
            except Exception:
                logger.exception("The connections could not be looked after.")
            finally:
                db.connection.close()  # Held open, it would be one more PostgreSQL process.

    def tend(self) -> None:
        """Start, restart and stop processes, to match the connections as they now are."""
        wanted = {(each.pk, each.signed_in_revision): each for each in hosting.to_run()}
        with self._changing:
            for name in self._slots.keys() - wanted.keys():
                if child := self._slots.pop(name).child:
                    child.stop()
            self._slots = {name: self._slots.get(name) or _Slot() for name in wanted}
        for name, connection in wanted.items():
            self._keep_running(self._slots[name], connection)
        if settings.PULSE_FILE:
            Path(settings.PULSE_FILE).touch()

    def _keep_running(self, slot: _Slot, connection: Connection) -> None:
        with self._changing:
            if slot.child and (status := slot.child.status) is not None:
                slot.child.stop()  # Its watchdog is still there.
                slot.child = None
                logger.warning(f"Connection {connection.pk} ended with status {status}.")
        if slot.child or not (slot.starts.due() and slot.checks.due()):
            return
        slot.checks.record()
        if obstacle := hosting.obstacle_to(connection):
            hosting.note_obstacle(connection, obstacle)
            return
        slot.starts.record()
        with self._changing:
            if not self._stopping.is_set():
                slot.child = Child(program(connection, self._url))


def program(connection: Connection, url: str) -> Program:
    public = urlsplit(settings.PUBLIC_URL)
    given = {
        "id": connection.pk,
        "url": url,
        "key": connection.token,
        # What the proxy would send, since this goes straight to the web server.
        "headers": {"Host": public.netloc, "X-Forwarded-Proto": public.scheme},
        "scheme": urlsplit(hosting.address_of(connection)).scheme,
        "networks": [str(each) for each in settings.WEBHOOK_NETWORKS],
    }
    shared = (f"UPSTANDER_{connection.platform.upper()}_", "UPSTANDER_LOG_FORMAT")
    environment = {
        name: value
        for name, value in os.environ.items()
        if name.startswith(shared) or not name.startswith(_PRIVATE)
    }
    return Program(
        f"connection {connection.pk}",
        [sys.executable, "-m", "moderation.connections.process"],
        env=environment | {"_UPSTANDER_CONNECTION": json.dumps(given)},
        grace_seconds=5,
    )
