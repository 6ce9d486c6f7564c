"""Migrating on start: one process at a time, and safe to interrupt."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import StringIO

from django.core.management import call_command
from django.db import connection, transaction

from moderation.launcher.errors import LaunchError

LOCK = int.from_bytes(b"upstandr")
# An empty table that a restore makes with the data, and drops once it has replayed the ledger.
RESTORING = "unfinished_restore"


@contextmanager
def migration_lock() -> Iterator[None]:
    """Let one process at a time prepare the database, on whichever machine it runs."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [LOCK])
        yield
    finally:
        connection.close()  # which frees the lock


def refuse_unfinished_restore() -> None:
    if RESTORING in connection.introspection.table_names():
        raise LaunchError("A restore into this database did not finish. Run it again.")


def unapplied_migrations() -> int:
    listing = StringIO()
    call_command("showmigrations", stdout=listing, no_color=True)
    return listing.getvalue().count("[ ]")


def migrate() -> None:
    """In one transaction, so that an upgrade which fails or is interrupted changes nothing.

    Left to itself, Django may commit a migration apart from the record of it, and a Ctrl-C
    between the two would block every later start.
    """
    if not unapplied_migrations():
        return
    with transaction.atomic(), connection.cursor() as cursor:
        # PostgreSQL will not alter a table while a check of its rows is still deferred.
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        call_command("migrate", interactive=False, verbosity=0)
