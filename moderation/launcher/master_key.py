"""Where the master key comes from."""

import base64
import os
import re
import secrets
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

from moderation.launcher.errors import LaunchError, WrongKeyError
from moderation.launcher.files import locked, rename_durably, write_private
from moderation.launcher.folder import state_folder
from moderation.launcher.key_folder import (
    CANDIDATE_NAME,
    key_file,
    original_key_file,
    prepare_key_file,
    remember_path,
)

KEY = "UPSTANDER_MASTER_KEY"
KEY_FILE = "UPSTANDER_MASTER_KEY_FILE"
KEY_COMMAND = "UPSTANDER_MASTER_KEY_COMMAND"


def export(key: str, folder: Path) -> None:
    """Pass the key to Django and the child processes, with where to find its successor."""
    if not _sources():
        os.environ.update({KEY_FILE: str(key_file(folder)), "_UPSTANDER_MADE_THE_KEY": "1"})
    os.environ[KEY] = key


def has_key(folder: Path) -> bool:
    return bool(_sources()) or key_file(folder).exists()


def existing_key(folder: Path) -> str:
    if given := _given():
        return given
    if (stored := key_file(folder)).exists():
        return _read(stored)
    raise LaunchError(f"This needs the master key: set {KEY}, or put it in {stored}.")


@contextmanager
def master_key(folder: Path) -> Iterator[str]:
    """Yield the key to a block that checks it against the database.

    If none is given or stored, one is generated, and it is kept only if the block passes.
    """
    if given := _given():
        yield given
        return
    with locked(state_folder(folder) / "master-key.lock"):
        stored = prepare_key_file(folder)
        if not stored.exists():
            with _generated(stored, original_key_file(folder)) as key:
                yield key
            remember_path(folder)
            return
        remember_path(folder)
    yield _read(stored)


@contextmanager
def _generated(stored: Path, original: Path | None) -> Iterator[str]:
    # The database adopts the key inside the block, so the key must be on disk before it. A
    # candidate left by an interrupted start may therefore be the true key, and is tried again.
    candidate = stored.with_name(CANDIDATE_NAME)
    if fresh := not candidate.exists():
        write_private(candidate, base64.urlsafe_b64encode(secrets.token_bytes(32)).decode() + "\n")
    try:
        yield _read(candidate)
    except (LaunchError, ImproperlyConfigured) as error:
        if fresh:
            candidate.unlink()
        if isinstance(error, WrongKeyError):
            hint = f" The folder that this was copied from has its key in {original}."
            raise LaunchError(
                "The database was set up with a master key that is not here: "
                f"set {KEY}, or put back {stored}.{hint if original else ''}"
            ) from None
        raise
    rename_durably(candidate, stored)
    print(f"Made a master key in {stored}. Keep a copy: no data opens without it.", file=sys.stderr)


def _sources() -> list[str]:
    return [name for name in (KEY, KEY_FILE, KEY_COMMAND) if os.environ.get(name)]


def _given() -> str | None:
    if not (sources := _sources()):
        return None
    if len(sources) > 1:
        raise LaunchError(f"Set only one of {' and '.join(sources)}.")
    source = sources[0]
    value = os.environ[source]
    if source == KEY_FILE:
        return _read(Path(value).expanduser())
    if source == KEY_COMMAND:
        return _checked(_output_of(value), f"The output of {KEY_COMMAND}")
    return _checked(value, KEY)


def _read(path: Path) -> str:
    try:
        return _checked(path.read_text(errors="replace"), f"The content of {path}")
    except OSError as error:
        raise LaunchError(f"Cannot read the master key in {path}: {error.strerror}.") from None


def _output_of(command: str) -> str:
    # Standard input may be a transcript on its way to the command.
    done = subprocess.run(command, shell=True, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
    if done.returncode:
        raise LaunchError(f"{KEY_COMMAND} failed with status {done.returncode}.")
    return done.stdout.decode(errors="replace")


def _checked(text: str, source: str) -> str:
    """One key; or, during a rotation, the new and the old with a comma between."""
    keys = text.replace(",", " ").split()
    if not keys or not all(re.fullmatch(r"[A-Za-z0-9_-]{43}=?", key) for key in keys):
        raise LaunchError(
            f"{source} is not a master key: 32 bytes in URL-safe base64, "
            "as from `openssl rand -base64 32 | tr +/ -_`."
        )
    return ",".join(f"{key[:43]}=" for key in keys)
