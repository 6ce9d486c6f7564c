"""Whether each part of the service is working."""

from dataclasses import astuple, dataclass

from django.db import Error, connection

from moderation.common import heartbeats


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
            disk=not heartbeats.DISK_FULL.is_alive(),
            broker=True,
            workers=heartbeats.SCHEDULED.is_alive() and heartbeats.SCORING.is_alive(),
            bulk_worker=heartbeats.BULK.is_alive(),
        )
    except heartbeats.NO_BROKER:
        return Parts(can_write(), disk=True, broker=False, workers=False, bulk_worker=False)


def can_write() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SHOW transaction_read_only")  # As on a standby.
            return bool(cursor.fetchone() == ("off",))
    except Error:
        return False
