"""PostgreSQL advisory locks, for work that has no single row to lock."""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.db import connection


def lock(kind: str, ids: Iterable[int], *, shared: bool = False) -> None:
    """Hold these until the transaction ends. They are taken in order, so holders never deadlock."""
    _call("pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock", kind, ids)


@contextmanager
def sharing(kind: str, id_: int) -> Iterator[None]:
    """Share a lock for a block of several transactions, or for the rest of the one it is in."""
    if connection.in_atomic_block:
        lock(kind, [id_], shared=True)
        yield
        return
    with holding(kind, id_, shared=True):
        yield


@contextmanager
def holding(kind: str, id_: int, *, shared: bool = False) -> Iterator[None]:
    """Hold a lock for a block, whatever transactions begin or end in it."""
    mode = "_shared" if shared else ""
    _call(f"pg_advisory_lock{mode}", kind, [id_])
    try:
        yield
    finally:
        _call(f"pg_advisory_unlock{mode}", kind, [id_])


def held(kind: str) -> list[int]:
    """The ids, below 2**31, on which another connection holds a lock of this kind."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT id FROM pg_locks,"
            " LATERAL (SELECT (classid::bigint << 32 | objid::bigint) # %s) k(id)"
            " WHERE locktype = 'advisory' AND id >> 31 = 0 AND pid <> pg_backend_pid()"
            " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())",
            [_key(kind, 0)],
        )
        return [id_ for (id_,) in cursor.fetchall()]


def _key(kind: str, id_: int) -> int:
    return zlib.crc32(kind.encode()) << 31 ^ id_


def _call(function: str, kind: str, ids: Iterable[int]) -> None:
    keys = sorted({_key(kind, id_) for id_ in ids})
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(k) FROM unnest(%s::bigint[]) k", [keys])
