"""Rewrapping every data key under a new master key, while the service runs.

Each data key names the master key that wraps it, so a rotation can stop anywhere and go on later.
"""

import time
from collections.abc import Iterator

from django.db import IntegrityError, transaction
from django.db.models import ProtectedError

from moderation.vault.master import master_cipher
from moderation.vault.models import DataKey, MasterKey
from moderation.vault.sealing import UnreadableError

CHUNK = 500


def rotate(fingerprint: str) -> Iterator[int]:
    """Move to this master key, and forget the others. Yields the size of each step."""
    master_cipher(fingerprint)
    master, _ = MasterKey.objects.get_or_create(pk=fingerprint)
    master.save()  # It is now the newest, so new data keys are made under it.
    while True:
        while count := _rewrap_some(master):
            yield count
        try:
            # The foreign key refuses this while any data key, even one just made, needs them.
            with transaction.atomic():
                MasterKey.objects.exclude(pk=fingerprint).delete()
        except (IntegrityError, ProtectedError):
            time.sleep(0.1)
        else:
            return


@transaction.atomic
def _rewrap_some(master: MasterKey) -> int:
    behind = DataKey.objects.exclude(master=master).order_by("pk")
    # Waiting for a key that is being destroyed could deadlock.
    keys = list(behind.select_for_update(no_key=True, skip_locked=True)[:CHUNK])
    for key in keys:
        try:
            key.wrap(key.unwrap(), master.pk)
        except UnreadableError:  # It opens under neither, and must not hold up the rest.
            key.report_damage(key, "wrapped")
            key.master = master
    DataKey.objects.bulk_update(keys, ["master", "wrapped"])
    return len(keys)
