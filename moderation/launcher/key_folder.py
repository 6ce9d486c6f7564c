"""Where a generated master key is kept: apart from the data, whose copies then open nothing."""

import hashlib
import sys
from pathlib import Path

from moderation.launcher.errors import LaunchError
from moderation.launcher.files import rename_durably, write_private
from moderation.launcher.folder import STATE, config_folder, demo_folder, state_folder

KEY_NAME = "master.key"
CANDIDATE_NAME = "master.key.new"  # Until the database has accepted it.
# In the data folder: the path that it had when its key was made, or last followed it.
_KNOWN_AS = "known-as"


def key_file(folder: Path) -> Path:
    """The generated key of this data folder, or where it would be made. Changes nothing."""
    inside = any((folder / name).exists() for name in (KEY_NAME, CANDIDATE_NAME))
    if inside or folder == demo_folder():
        return folder / KEY_NAME
    return _key_folder(_moved_from(folder) or folder.resolve()) / KEY_NAME


def prepare_key_file(folder: Path) -> Path:
    """As `key_file`, with its folder made. The key follows a data folder that has been moved."""
    try:
        if former := _moved_from(folder):
            rename_durably(_key_folder(former), _key_folder(folder.resolve()))
            print(f"The data folder has moved. Its key is in {key_file(folder)}.", file=sys.stderr)
        file = key_file(folder)
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise LaunchError(
            f"Cannot keep the master key in {config_folder()} ({error.strerror}); "
            "set XDG_CONFIG_HOME to another folder, or supply a key."
        ) from None
    return file


def remember_path(folder: Path) -> None:
    if _known_as(folder) != folder.resolve():
        write_private(state_folder(folder) / _KNOWN_AS, str(folder.resolve()))


def original_key_file(folder: Path) -> Path | None:
    """If this data folder is a copy, the key of the one that it was copied from."""
    original = _known_as(folder)
    if original and (file := _key_folder(original) / KEY_NAME).exists():
        return file
    return None


def _key_folder(path: Path) -> Path:
    digest = hashlib.sha256(bytes(path)).hexdigest()[:12]
    return config_folder() / "keys" / f"{path.name[:40]}-{digest}"


def _moved_from(folder: Path) -> Path | None:
    """A copy is not a move: the original still needs its key."""
    former = _known_as(folder)
    if not former or (_key_folder(folder.resolve()) / KEY_NAME).exists():
        return None
    if not (_key_folder(former) / KEY_NAME).exists():
        return None
    linked_here = former.resolve() == folder.resolve()
    return former if linked_here or not (former / STATE).exists() else None


def _known_as(folder: Path) -> Path | None:
    try:
        return Path((folder / STATE / _KNOWN_AS).read_text())
    except OSError:
        return None
