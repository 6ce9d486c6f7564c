"""Heartbeats of the workers and the scheduler, kept in the broker as keys that expire."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from celery import current_app
from kombu.exceptions import OperationalError
from redis import RedisError

NO_BROKER = (OperationalError, RedisError, OSError)


@dataclass(frozen=True)
class Heartbeat:
    name: str
    lasts_seconds: int

    def beat(self) -> None:
        with suppress(*NO_BROKER), _broker() as broker:
            broker.set(f"upstander:pulse:{self.name}", 1, ex=self.lasts_seconds)

    def is_alive(self) -> bool:
        """Raises one of `NO_BROKER` if there is no telling."""
        with _broker() as broker:
            return bool(broker.exists(f"upstander:pulse:{self.name}"))


SCHEDULED = Heartbeat("scheduled", 60)
SCORING = Heartbeat("scoring", 60)
BULK = Heartbeat("bulk", 15 * 60)  # One task, such as learning from decisions, can take minutes.
DISK_FULL = Heartbeat("disk-full", 60)


@contextmanager
def _broker() -> Iterator[Any]:
    with current_app.connection_for_write() as connection:
        channel: Any = connection.default_channel
        yield channel.client
