"""Whether each part of the service is working."""

from dataclasses import astuple, dataclass

from django.db import Error, connection

from moderation.common import pulses


@dataclass(frozen=True)
class Parts:
    database: bool
    # No request has found the database's disk full in the last minute.
    disk: bool
    broker: bool
    # In the last minute a periodic task has run, and a worker has looked for messages to score.
    workers: bool
    bulk_worker: bool

    @property
    def ready(self) -> bool:
        return all(astuple(self))


def parts() -> Parts:
    try:
        return Parts(
            database=can_write(),
            disk=not pulses.DISK_FULL.is_felt(),
            broker=True,
            workers=pulses.SCHEDULED.is_felt() and pulses.SCORING.is_felt(),
            bulk_worker=pulses.BULK.is_felt(),
        )
    except pulses.NO_BROKER:
        return Parts(can_write(), disk=True, broker=False, workers=False, bulk_worker=False)


def can_write() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SHOW transaction_read_only")  # As on a standby.
            return bool(cursor.fetchone() == ("off",))
    except Error:
        return False
