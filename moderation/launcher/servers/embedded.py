"""The servers that a data folder runs when the environment names no others."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from moderation.launcher.servers.postgres import Postgres
from moderation.launcher.servers.server import Server
from moderation.launcher.servers.valkey import Valkey

KINDS = (Valkey, Postgres)


def embedded(folder: Path) -> list[Server]:
    """The servers that the environment leaves to us, not yet started."""
    return [kind(folder) for kind in KINDS if not os.environ.get(kind.variable)]


@contextmanager
def running(wanted: list[Server]) -> Iterator[dict[str, str]]:
    """Hold a lease on each server, and yield the addresses of the database and the broker."""
    with ExitStack() as leases:
        for server in wanted:
            leases.enter_context(server.lease())
        for server in wanted:
            server.wait_until_ready()
        given = {kind.variable: os.environ.get(kind.variable, "") for kind in KINDS}
        yield given | {server.variable: server.url for server in wanted}


@contextmanager
def servers(folder: Path) -> Iterator[dict[str, str]]:
    """Yield DATABASE_URL and BROKER_URL: the environment's, or those of the folder's own servers.

    Servers already running on the folder are shared, and stop when their last user leaves.
    """
    with running(embedded(folder)) as addresses:
        yield addresses
