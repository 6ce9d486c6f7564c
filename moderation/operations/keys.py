"""Changing the master key."""

import base64
import secrets
import subprocess
from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from moderation.common.errors import Refused
from moderation.launcher.files import write_private
from moderation.operations import retired_keys
from moderation.operations.exclusive import alone
from moderation.vault.master import fingerprint_of, stored_keys
from moderation.vault.models import MasterKey
from moderation.vault.rotation import rotate

# Puts the keys, the newest first, where the service reads them.
Store = Callable[[str], None]


def choose_store(*, in_place: bool = False, command: str = "") -> Store | None:
    """None if the operator supplies the new key, and removes the old."""
    if command and not (settings.MASTER_KEY_COMMAND or settings.MASTER_KEY_FILE):
        raise Refused("A running process cannot read a new key from its environment.")
    if in_place and not settings.MASTER_KEY_FILE:
        raise Refused("--in-place rewrites UPSTANDER_MASTER_KEY_FILE, which is not set.")
    if command:
        return partial(_run, command)
    if in_place or settings.MASTER_KEY_IS_OURS:
        return partial(write_private, Path(settings.MASTER_KEY_FILE).expanduser().resolve())
    return None


def is_due(age: timedelta, store: Store | None) -> bool:
    """A rotation that was interrupted is always due."""
    chosen = list(MasterKey.objects.values_list("chosen_at", flat=True))
    unfinished = len(chosen) > 1 or (store is not None and len(stored_keys()) > 1)
    return unfinished or chosen[0] <= timezone.now() - age


def rotate_master_key(store: Store | None = None) -> Iterator[int]:
    """Move to the first of the given keys. With a store, it makes that key itself."""
    with alone():
        keys = stored_keys() if store else settings.MASTER_KEY.replace(",", " ").split()
        if not keys:
            raise Refused("The master key could not be read again from where it is kept.")
        if store:
            if beginning := len(keys) == 1:
                keys.insert(0, base64.urlsafe_b64encode(secrets.token_bytes(32)).decode())
            for old in keys[1:]:
                retired_keys.keep(old, successor=keys[0])
            if beginning:
                _keep(store, keys)  # Before anything depends on it.
        new = fingerprint_of(keys[0])
        # Given the wrong way round, the key that we would call old is the only one that works.
        if not store and not MasterKey.objects.exclude(pk=new).exists():
            raise Refused(
                "There is no new key: the first one is already in use. Give the new one first and "
                "the old one second, with a comma between; docs/operators/keys.md has the steps."
            )
        yield from rotate(new)
        if store:
            _keep(store, keys[:1])


def _keep(store: Store, keys: list[str]) -> None:
    store(",".join(keys) + "\n")
    if stored_keys() != keys:
        raise Refused("The key that was stored is not the one that is read back. Nothing is lost.")


def _run(command: str, keys: str) -> None:
    done = subprocess.run(command, shell=True, input=keys.encode(), stdout=subprocess.DEVNULL)
    if done.returncode:
        raise Refused(f"The --store command failed with status {done.returncode}. Nothing is lost.")
