"""Migrating on start: one process at a time, and safe to interrupt."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from django.core.management.sql import emit_post_migrate_signal
from django.db import connection, transaction
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.state import ProjectState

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


def migrate() -> None:
    executor = _Executor(connection)
    latest = executor.loader.graph.leaf_nodes()
    if executor.migration_plan(latest):
        executor.loader.check_consistent_history(connection)
        executor.migrate(latest)
        emit_post_migrate_signal(verbosity=0, interactive=False, db=connection.alias)


class _Executor(MigrationExecutor):
    """Commits a migration together with the record of it.

    Django may commit the two apart, and a Ctrl-C between them would block every later start.
    """

    def apply_migration(
        self,
        state: ProjectState,
        migration: Migration,
        fake: bool = False,
        fake_initial: bool = False,
    ) -> ProjectState:
        with transaction.atomic() if migration.atomic else nullcontext():
            return super().apply_migration(state, migration, fake, fake_initial)
