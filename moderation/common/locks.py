"""PostgreSQL advisory locks, for work that has no single row to lock."""

import zlib
from collections.abc import Iterable

from django.db import connection


def lock(kind: str, ids: Iterable[int]) -> None:
    """Hold these until the transaction ends. They are taken in order, so holders never deadlock."""
    keys = sorted({zlib.crc32(kind.encode()) << 31 ^ id_ for id_ in ids})
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(k) FROM unnest(%s::bigint[]) k", [keys])
