from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection

from moderation.common.errors import Refused

_LOCK = int.from_bytes(b"upskeyop")


@contextmanager
def alone() -> Iterator[None]:
    """A backup taken in mid-rotation would need both keys, so the two never run together."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [_LOCK])
        if cursor.fetchone() != (True,):
            raise Refused("A backup or a key rotation is running. Try again when it has ended.")
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_LOCK])
