"""Whether each part of the service is working."""

from dataclasses import dataclass

from django.db import Error, connection
from kombu.exceptions import OperationalError
from redis import RedisError

from moderation.common.tasks import SCORING, has_pulse


@dataclass(frozen=True)
class Parts:
    database: bool
    broker: bool
    # In the last minute a periodic task has run, and a worker has looked for messages to score.
    workers: bool

    @property
    def ready(self) -> bool:
        return self.database and self.broker and self.workers


def parts() -> Parts:
    try:
        return Parts(can_write(), broker=True, workers=has_pulse() and has_pulse(SCORING))
    except (OperationalError, RedisError, OSError):
        return Parts(can_write(), broker=False, workers=False)


def can_write() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SHOW transaction_read_only")  # As on a standby.
            return bool(cursor.fetchone() == ("off",))
    except Error:
        return False
