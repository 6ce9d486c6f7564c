"""Making, checking and destroying data keys."""

import os
from collections.abc import Iterable
from datetime import date

from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone

from moderation.vault.master import master_cipher
from moderation.vault.models import DataKey
from moderation.vault.sealing import UnreadableError, seal, unseal


def today() -> date:
    """Keys and retention go by the UTC day, whoever is looking."""
    return timezone.now().date()


def day_key(space_id: int, purpose: str) -> DataKey:
    return _shared_key(space_id, purpose, today())


def new_key(space_id: int | None, purpose: str) -> DataKey:
    return new_keys(space_id, purpose, 1)[0]


def new_keys(space_id: int | None, purpose: str, count: int) -> list[DataKey]:
    return DataKey.objects.bulk_create(_generate(space_id, purpose) for _ in range(count))


def destroy(key_ids: Iterable[int]) -> None:
    """Delete these keys, and with them every row that they seal."""
    DataKey.objects.filter(pk__in=list(key_ids)).delete()


def check_master_key() -> None:
    """The first call ties the database to the master key; later ones refuse any other key."""
    witness = _shared_key(0, "witness", date.min)
    try:
        unseal(master_cipher(), bytes(witness.wrapped), witness.place)
    except UnreadableError:
        raise ImproperlyConfigured(
            "This master key is not the one that the database was set up with. "
            "Set UPSTANDER_MASTER_KEY to the original."
        ) from None


def _shared_key(space_id: int, purpose: str, day: date) -> DataKey:
    wrapped = _generate(space_id, purpose, day).wrapped
    return DataKey.objects.get_or_create(
        space_id=space_id, purpose=purpose, day=day, defaults={"wrapped": wrapped}
    )[0]


def _generate(space_id: int | None, purpose: str, day: date | None = None) -> DataKey:
    key = DataKey(space_id=space_id, purpose=purpose, day=day)
    key.wrapped = seal(master_cipher(), os.urandom(32), key.place)
    return key
