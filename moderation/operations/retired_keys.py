"""A retired master key is kept until a backup under its successor has been verified.

It is sealed under that successor, so the file gives nothing away, wherever the master key is kept.
"""

from collections.abc import Iterator
from pathlib import Path

from moderation.common.errors import Refused
from moderation.launcher.files import write_private
from moderation.launcher.folder import config_folder
from moderation.vault.master import admit_key, cipher_of, fingerprint_of, master_cipher, master_keys
from moderation.vault.sealing import UnreadableError, seal, unseal

_PLACE = "retired key"


def keep(retired: str, successor: str) -> None:
    file = _folder() / f"{fingerprint_of(successor)}-{fingerprint_of(retired)}"
    try:
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_private(file, seal(cipher_of(successor), retired.encode(), _PLACE).hex())
    except OSError as error:
        raise Refused(
            f"Cannot keep the old key in {file.parent} ({error.strerror}), so it stays in use. "
            "Set XDG_CONFIG_HOME to a folder that can be written."
        ) from None


def admit(fingerprint: str) -> str | None:
    """If this is a retired key, let it be used here, and name the key that has replaced it."""
    for current in master_keys():
        for file, successor, retired in _predecessors(current):
            try:
                sealed = bytes.fromhex(file.read_text())
                admit_key(unseal(master_cipher(successor), sealed, _PLACE).decode())
            except (UnreadableError, ValueError):
                raise Refused(f"The retired key in {file} is damaged.") from None
            if retired == fingerprint:
                return current
    return None


def destroy(current: str) -> int:
    """Destroy the keys that came before this one, and count them."""
    files = [file for file, _, _ in _predecessors(current)]
    for file in reversed(files):  # The oldest first, so that an interruption hides none.
        file.unlink(missing_ok=True)
    return len(files)


def _predecessors(current: str) -> Iterator[tuple[Path, str, str]]:
    """Each file, with the fingerprints of the key that seals it and of the key in it."""
    successors = [current]
    for successor in successors:
        for file in _folder().glob(f"{successor}-{'?' * len(successor)}"):
            retired = file.name.partition("-")[2]
            yield file, successor, retired
            if retired not in successors:
                successors.append(retired)


def _folder() -> Path:
    return config_folder() / "retired-keys"
