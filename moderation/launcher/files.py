"""Private files and the locks that processes share."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


def open_private(path: Path) -> BinaryIO:
    """Open a file for appending, creating it for its owner alone."""
    return open(path, "ab", buffering=0, opener=lambda name, flags: os.open(name, flags, 0o600))


def write_private(path: Path, text: str) -> None:
    """Write a file for its owner alone: whole or not at all, even if the power fails."""
    draft = path.with_name(f"{path.name}.draft")
    with open_private(draft) as file:
        file.truncate(0)
        file.write(text.encode())
        os.fsync(file.fileno())
    rename_durably(draft, path)


def rename_durably(source: Path, target: Path) -> None:
    source.replace(target)
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for a lock and hold it. The kernel frees it however the holder ends."""
    with open_private(path) as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def try_lock(file: BinaryIO, kind: int = fcntl.LOCK_EX) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def is_free(path: Path, kind: int = fcntl.LOCK_EX) -> bool:
    """Whether a lock of this kind could be taken now."""
    try:
        with path.open("rb") as file:
            return try_lock(file, kind)
    except FileNotFoundError:
        return True
