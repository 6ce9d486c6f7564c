"""A backup is PostgreSQL's own dump, taken in one snapshot, then compressed and sealed."""

import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, BinaryIO

from django.db import connection

from moderation.accounts.models import Space, User
from moderation.common.errors import Refused
from moderation.common.task_queue import for_each
from moderation.launcher.files import rename_durably
from moderation.launcher.schema import RESTORING, migrate, migration_lock, refuse_unfinished_restore
from moderation.operations import retired_keys
from moderation.operations.clients import running
from moderation.operations.exclusive import alone
from moderation.operations.ledger.replay import Replay, replay
from moderation.operations.models import LedgerEntry
from moderation.privacy import expiry
from moderation.vault.archives import MAGIC, PIECE, read_archive, read_fingerprint, write_archive
from moderation.vault.keys import check_master_key
from moderation.vault.models import MasterKey
from moderation.vault.rotation import rotate
from moderation.vault.sealing import UnreadableError

_DUMP = (
    *("--no-owner", "--no-privileges", "--no-comments", "--no-tablespaces", "--encoding=UTF8"),
    # A restored sign-in could be one that was ended since.
    *("--exclude-table-data=django_session", "--exclude-table-data=common_cache"),
)
# pg_dump writes this whatever the server, and servers before version 17 refuse it.
_TOO_NEW = b"SET transaction_timeout = 0;\n"


def back_up(target: Path) -> int:
    """The file appears whole or not at all. Returns how many retired keys it let us destroy.

    The database may have an older schema than this version's, and is left as it is.
    """
    target = _checked(target)
    refuse_unfinished_restore()
    if not _in_use():
        raise Refused("This database is empty. Check UPSTANDER_DATA and DATABASE_URL.")
    with alone():
        masters = list(MasterKey.objects.values_list("pk", flat=True))
        if len(masters) > 1:
            raise Refused("A key rotation was interrupted. Run `upstander keys rotate` first.")
        handle, name = tempfile.mkstemp(dir=target.parent, prefix=f".{target.name}.")
        try:
            with os.fdopen(handle, "wb") as file, running("pg_dump", *_DUMP) as dump:
                assert dump.stdout
                write_archive(file, _compressed(dump.stdout), masters[0])
                file.flush()
                os.fsync(handle)
            _verify(Path(name))
            rename_durably(Path(name), target)
        finally:
            Path(name).unlink(missing_ok=True)
        return retired_keys.destroy(masters[0])


def restore(source: Path) -> list[Replay]:
    """Fill an empty database, replay each space's ledger, then delete what has expired."""
    with _opened(source) as file:
        successor = retired_keys.admit(read_fingerprint(file))
    _verify(source)  # Before anything is written.
    with migration_lock():
        _load(source)
        has_ledger = LedgerEntry._meta.db_table in connection.introspection.table_names()
        migrate()
        check_master_key()
        if successor:
            sum(rotate(successor))
        replays: list[Replay] = []
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")  # A dump has no statistics, and every plan needs them.
            for_each(
                Space.objects.all(),
                lambda space: replays.append(replay(space, backup_has_ledger=has_ledger)),
            )
            cursor.execute(f"DROP TABLE {RESTORING}")
    expiry.expire_everything()
    return replays


def _load(source: Path) -> None:
    """In one transaction: without our own COMMIT at the very end, nothing is kept."""
    drops = "".join(f'DROP TABLE "{table}" CASCADE;\n' for table in _tables_to_replace())
    options = ("--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", f"--output={os.devnull}")
    with running("psql", *options) as psql, suppress(BrokenPipeError):
        assert psql.stdin
        psql.stdin.write(f"BEGIN;\n{drops}CREATE TABLE {RESTORING} ();\n".encode())
        psql.stdin.writelines(_contents(source))
        psql.stdin.write(b"COMMIT;\n")


def _checked(target: Path) -> Path:
    """Only an earlier backup is ever replaced: the name could be the master key's, mistyped."""
    if not (path := target.resolve()).parent.is_dir():
        raise Refused(f"There is no folder {path.parent}.")
    if path.exists() and not (path.is_file() and _is_replaceable(path)):
        raise Refused(f"{target} exists and is not a backup. Name a new file.")
    return path


def _is_replaceable(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(MAGIC)) in (MAGIC, b"")


def _in_use() -> bool:
    tables = connection.introspection.table_names()
    return any(each._meta.db_table in tables and each.objects.exists() for each in (Space, User))


def _tables_to_replace() -> list[str]:
    """Those of an unfinished restore, or of an installation that was started and never used."""
    tables = connection.introspection.table_names()
    if RESTORING in tables:
        return tables
    if _in_use():
        raise Refused("This database is not empty. Restore into a new one or a new data folder.")
    ours = {*connection.introspection.django_table_names(), "django_migrations", "common_cache"}
    if strangers := sorted(set(tables) - ours):
        raise Refused(f"This database is not empty: it has a table named {strangers[0]}.")
    return tables


def _compressed(dump: IO[bytes]) -> Iterator[bytes]:
    piece = dump.read(PIECE // 2).replace(_TOO_NEW, b"", 1)
    while piece:
        yield zlib.compress(piece, 1)
        piece = dump.read(PIECE // 2)


def _verify(source: Path) -> None:
    for _ in _contents(source):
        pass


def _contents(source: Path) -> Iterator[bytes]:
    with _opened(source) as file:
        yield from map(zlib.decompress, read_archive(file))


@contextmanager
def _opened(source: Path) -> Iterator[BinaryIO]:
    try:
        with source.open("rb") as file:
            yield file
    except UnreadableError:
        raise Refused(f"{source} is not an Upstander backup, or is damaged or cut short.") from None
