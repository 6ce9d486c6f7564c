"""Changing the master key."""

import base64
import secrets
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings

from moderation.common.errors import Refused
from moderation.config.launch.files import write_private
from moderation.operations.exclusive import alone
from moderation.vault.master import fingerprint_of
from moderation.vault.models import MasterKey
from moderation.vault.rotation import rotate


def rotate_master_key() -> Iterator[int]:
    """Move to the first of the given keys. A key that Upstander made, it also replaces itself."""
    with alone():
        own = Path(settings.MASTER_KEY_FILE) if settings.MASTER_KEY_IS_OURS else None
        keys = (own.read_text() if own else settings.MASTER_KEY).replace(",", " ").split()
        if own and len(keys) == 1:
            keys.insert(0, base64.urlsafe_b64encode(secrets.token_bytes(32)).decode())
            write_private(own, "\n".join(keys) + "\n")  # On disk before anything depends on it.
        new = fingerprint_of(keys[0])
        if len(keys) == 1 and not MasterKey.objects.exclude(pk=new).exists():
            raise Refused(
                "There is no new key. Give it first and the old one second, with a comma between, "
                "wherever the master key is set; docs/keys.md has the steps."
            )
        yield from rotate(new)
        if own:
            write_private(own, keys[0] + "\n")
