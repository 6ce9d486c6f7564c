"""This machine's copy of a space's ledger: a JSON object on each line, only ever added to.

It is named by a hash under the space's own key, so a restore finds it from the backup alone,
whatever has become of the master key and the data folder.
"""

import json
import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from uuid import UUID

from django.core.exceptions import ValidationError
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.launcher.files import locked, open_private, write_private
from moderation.launcher.folder import config_folder
from moderation.operations.models import LedgerEntry

logger = logging.getLogger(__name__)
_FIELDS = [field for field in LedgerEntry._meta.fields if field.name != "space"]


@dataclass(frozen=True)
class Copy:
    # The oldest first.
    entries: list[LedgerEntry]
    # When it was last known to lack nothing. None if there is no copy.
    complete_at: datetime | None
    damaged: bool


def folder() -> Path:
    return config_folder() / "ledgers"


def read(space: Space) -> Copy:
    file = _file(space)
    if not file.exists():
        return Copy([], None, damaged=False)
    parsed = [_parse(space, line) for line in file.read_bytes().splitlines() if line]
    entries: dict[UUID, LedgerEntry] = {entry.uid: entry for entry in parsed if entry}
    in_order = sorted(entries.values(), key=lambda entry: entry.time)
    return Copy(in_order, _stamp(file)[0], damaged=None in parsed)


def add(entry: LedgerEntry) -> None:
    with _logging_failure(), _writing(entry.space) as file:
        _append(file, [entry])


def bring_up_to_date(space: Space) -> None:
    """Add what other machines recorded, or what a process did not live to copy."""
    with _logging_failure(), _writing(space) as file:
        now, rows = timezone.now(), LedgerEntry.objects.filter(space=space)
        # While neither the table nor the file changes, there is no need to compare them.
        table = f"{rows.count()}/{rows.order_by('time').values_list('uid', flat=True).last()}"
        if not file.exists() or _stamp(file)[1] != f"{table}/{file.stat().st_size}":
            known = {entry.uid for entry in read(space).entries}
            _append(file, (row for row in rows if row.uid not in known))
        stamp = f"{now.isoformat()} {table}/{file.stat().st_size}\n"
        write_private(file.with_suffix(".checked"), stamp)


@contextmanager
def _writing(space: Space) -> Iterator[Path]:
    folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    with locked(_file(space).with_suffix(".lock")):
        yield _file(space)


@contextmanager
def _logging_failure() -> Iterator[None]:
    """A change stands even if it cannot be copied. Its row is copied once that can be done."""
    try:
        yield
    except OSError as error:
        logger.error("The ledger cannot be written in %s: %s.", folder(), error.strerror)


def _append(file: Path, entries: Iterable[LedgerEntry]) -> None:
    rows = ({field.name: field.value_from_object(entry) for field in _FIELDS} for entry in entries)
    # The line break comes first, so that a line which was cut short spoils no other.
    text = "".join(f"\n{json.dumps(row, default=str)}" for row in rows)
    with open_private(file) as stream:
        stream.write(text.encode())
        os.fsync(stream.fileno())


def _parse(space: Space, line: bytes) -> LedgerEntry | None:
    try:
        row = {"child_safety": False} | json.loads(line)  # Older entries lack it.
        values = {field.name: field.to_python(row[field.name]) for field in _FIELDS}
    except (ValueError, TypeError, KeyError, ValidationError):
        return None
    return LedgerEntry(space=space, **values)


def _stamp(file: Path) -> tuple[datetime | None, str]:
    """When the file was last compared with the table, and the state of both at that time."""
    try:
        time, state = file.with_suffix(".checked").read_text().split()
        return datetime.fromisoformat(time), state
    except (FileNotFoundError, ValueError):
        return None, ""


def _file(space: Space) -> Path:
    return folder() / f"{space.key.digest('ledger file').hex}.jsonl"
