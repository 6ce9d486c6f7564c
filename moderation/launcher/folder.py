"""The data folder: where it is, and which server is serving it."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from moderation.launcher.errors import LaunchError
from moderation.launcher.files import is_free, open_private, try_lock

STATE = "run"  # locks, logs and the embedded database's password
_DEMO = "_UPSTANDER_IS_THE_DEMO"


def data_folder() -> Path:
    if named := os.environ.get("UPSTANDER_DATA"):
        return Path(named).expanduser().resolve()
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "upstander"


def demo_folder() -> Path:
    return data_folder() / "demo"


def enter_demo() -> Path:
    """From here on, this process and its children leave nothing outside the demo's folder."""
    os.environ[_DEMO] = "1"
    return demo_folder()


def config_folder() -> Path:
    """For what must be kept apart from the data: generated keys, retired keys and ledgers."""
    if os.environ.get(_DEMO):
        return demo_folder() / "config"
    base = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    return Path(base).expanduser().absolute() / "upstander"


def state_folder(folder: Path) -> Path:
    """The launcher's own part of a data folder. Both are made if need be."""
    state = folder / STATE
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        state.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        reason = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise LaunchError(
            f"Cannot use {folder} as the data folder ({reason}); set UPSTANDER_DATA to another."
        ) from None
    # Root could go on, but would leave files that the owner can no longer open.
    if (owner := state.stat().st_uid) != os.geteuid():
        raise LaunchError(f"The data folder {folder} belongs to user id {owner}; run as that user.")
    return state


@contextmanager
def serving(folder: Path, address: str) -> Iterator[None]:
    """Be the one server of this folder, and let commands learn its address."""
    with open_private(state_folder(folder) / "serving") as record:
        if not try_lock(record):
            time.sleep(0.1)  # a command may only have been looking
            if not try_lock(record):
                raise LaunchError(f"Upstander already serves {folder} at {served_at(folder)}.")
        record.truncate(0)
        record.write(address.encode())
        yield


def served_at(folder: Path) -> str | None:
    """The address of the server that is running on this folder."""
    record = folder / STATE / "serving"
    if not os.access(record, os.R_OK) or is_free(record, fcntl.LOCK_SH):
        return None
    return record.read_text()
