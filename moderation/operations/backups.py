"""A backup is PostgreSQL's own dump, taken in one snapshot, then compressed and sealed."""

import os
import subprocess
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from django.db import connection
from psycopg.conninfo import make_conninfo

from moderation.accounts.models import Space, User
from moderation.common.errors import Refused
from moderation.config.launch import postgres_program
from moderation.config.launch.files import rename_durably
from moderation.config.launch.migrating import migrate, migration_lock
from moderation.operations.exclusive import alone
from moderation.privacy import expiry
from moderation.vault.archives import PIECE, read_archive, write_archive
from moderation.vault.keys import check_master_key
from moderation.vault.models import MasterKey
from moderation.vault.sealing import UnreadableError

_DUMP = (
    *("--no-owner", "--no-privileges", "--no-comments", "--no-tablespaces", "--encoding=UTF8"),
    # A restored sign-in could be one that was ended since.
    *("--exclude-table-data=django_session", "--exclude-table-data=common_cache"),
)
# pg_dump writes this whatever the server, and servers before version 17 refuse it.
_TOO_NEW = b"SET transaction_timeout = 0;\n"


def back_up(target: Path) -> None:
    """The file appears whole or not at all."""
    with alone():
        masters = list(MasterKey.objects.values_list("pk", flat=True))
        if len(masters) > 1:
            raise Refused("A key rotation was interrupted. Run `upstander keys rotate` first.")
        handle, name = tempfile.mkstemp(dir=target.parent, prefix=f".{target.name}.")
        try:
            with os.fdopen(handle, "wb") as file, _running("pg_dump", *_DUMP) as dump:
                assert dump.stdout
                write_archive(file, _compressed(dump.stdout), masters[0])
                file.flush()
                os.fsync(handle)
            rename_durably(Path(name), target)
        finally:
            Path(name).unlink(missing_ok=True)


def restore(source: Path) -> None:
    """Fill an empty database, in one transaction, then delete what has expired meanwhile."""
    for _ in _contents(source):
        pass  # The key and every piece are checked before anything is written.
    with migration_lock():
        tables = connection.introspection.table_names()
        if any(
            model._meta.db_table in tables and model.objects.exists() for model in (Space, User)
        ):
            raise Refused(
                "This database is not empty. Restore into a new one or a new data folder."
            )
        options = ("--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", f"--output={os.devnull}")
        with _running("psql", *options) as psql, suppress(BrokenPipeError):
            assert psql.stdin
            # Without our own COMMIT at the very end, nothing is kept.
            psql.stdin.write(b"BEGIN;\n" + _clearing(tables))
            psql.stdin.writelines(_contents(source))
            psql.stdin.write(b"COMMIT;\n")
        migrate()
        check_master_key()
    expiry.expire_everything()


def _clearing(tables: list[str]) -> bytes:
    """An installation that was started and never used has only empty tables of ours."""
    ours = {*connection.introspection.django_table_names(), "django_migrations", "common_cache"}
    if strangers := sorted(set(tables) - ours):
        raise Refused(f"This database is not empty: it has a table named {strangers[0]}.")
    return "".join(f'DROP TABLE "{table}" CASCADE;\n' for table in tables).encode()


def _compressed(dump: IO[bytes]) -> Iterator[bytes]:
    piece = dump.read(PIECE // 2).replace(_TOO_NEW, b"", 1)
    while piece:
        yield zlib.compress(piece, 1)
        piece = dump.read(PIECE // 2)


def _contents(source: Path) -> Iterator[bytes]:
    try:
        with source.open("rb") as file:
            yield from map(zlib.decompress, read_archive(file))
    except UnreadableError:
        raise Refused(f"{source} is not an Upstander backup, or is damaged or cut short.") from None


@contextmanager
def _running(program: str, *options: str) -> Iterator["subprocess.Popen[bytes]"]:
    database: dict[str, Any] = dict(connection.settings_dict)
    fields = {"dbname": "NAME", "user": "USER", "host": "HOST", "port": "PORT"}
    given = {name: database[key] for name, key in fields.items() if database[key]}
    address = make_conninfo("", **given, **database["OPTIONS"])
    # The password stays off the command line, where any user could read it.
    password = {"PGPASSWORD": str(database["PASSWORD"])} if database["PASSWORD"] else {}
    process = subprocess.Popen(
        [postgres_program(program), *options, f"--dbname={address}"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | password,
    )
    try:
        yield process
    except BaseException:
        process.kill()
        raise
    finally:
        complaint = process.communicate()[1].decode(errors="replace").partition("\n")[0]
    if process.returncode:
        raise Refused(f"{program} failed, and nothing was changed: {complaint}")
