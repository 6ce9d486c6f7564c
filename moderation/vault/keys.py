"""Making, checking and destroying data keys."""

import os
from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.utils import timezone

from moderation.common.db.bulk import insert
from moderation.vault.master import master_cipher, master_keys
from moderation.vault.models import DataKey, MasterKey


def today() -> date:
    """Keys and retention go by the UTC day, whoever is looking."""
    return timezone.now().date()


def day_key(space_id: int, purpose: str, day: date | None = None) -> DataKey:
    which = {"space_id": space_id, "purpose": purpose, "day": day or today()}
    if not (key := DataKey.objects.filter(**which).first()):
        with transaction.atomic(savepoint=False):
            DataKey.objects.bulk_create([_generate(_master(), **which)], ignore_conflicts=True)
    return key or DataKey.objects.get(**which)


def new_key(space_id: int | None, purpose: str) -> DataKey:
    return new_keys(space_id, purpose, 1)[0]


@transaction.atomic(savepoint=False)
def new_keys(space_id: int | None, purpose: str, count: int) -> list[DataKey]:
    master = _master() if count else ""
    keys = (_generate(master, space_id=space_id, purpose=purpose) for _ in range(count))
    return insert(keys)


def destroy(key_ids: Iterable[int]) -> None:
    """Delete these keys, and with them every row that they seal."""
    DataKey.objects.filter(pk__in=list(key_ids)).delete()


def check_master_key() -> None:
    """The first call ties the database to the master key; later ones refuse any other key."""
    for fingerprint in {_master(), *MasterKey.objects.values_list("pk", flat=True)}:
        master_cipher(fingerprint)


def _master() -> str:
    """The master key for new data keys. The database says which, so every process agrees.

    Its row is held until the transaction ends, so that a rotation cannot retire it meanwhile.
    """
    held = "SELECT * FROM vault_masterkey ORDER BY chosen_at DESC LIMIT 1 FOR KEY SHARE"
    # The first look finds none if it had to wait for that very rotation.
    newest = next((row for _ in range(2) for row in MasterKey.objects.raw(held)), None)
    return (newest or MasterKey.objects.get_or_create(pk=next(iter(master_keys())))[0]).pk


def _generate(master: str, **fields: object) -> DataKey:
    key = DataKey(**fields)
    key.wrap(os.urandom(32), master)
    return key
