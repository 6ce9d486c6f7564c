"""Finding the values that do not open, and forgetting those that were mended or have gone."""

from collections.abc import Iterator

from django.apps import apps
from django.db.models import Model

from moderation.vault.models import Damage, DataKey, Sealed
from moderation.vault.sealing import UnreadableError

# Few enough that a table of uploads, a megabyte a row, fits in memory.
_CHUNK = 200


def verify() -> Iterator[tuple[str, int, int]]:
    """Open everything. Yields each table with how many rows it has, and how many do not open."""
    for model in apps.get_models():
        if issubclass(model, Sealed | DataKey):
            rows = model._base_manager.all()
            if issubclass(model, Sealed):
                rows = rows.prefetch_related("key")  # type: ignore[misc]
            count = damaged = 0
            for row in rows.iterator(_CHUNK):
                count += 1
                damaged += _is_damaged(row)
            yield model._meta.label, count, damaged


def check_space_keys() -> None:
    """Report damaged space keys.

    Any other code that meets one fails, and its report is rolled back.
    """
    for key in DataKey.objects.filter(purpose="space"):
        _is_damaged(key)


def forget_mended() -> None:
    for damage in Damage.objects.all():
        row = apps.get_model(damage.table)._base_manager.filter(pk=damage.row).first()
        if row is None or not _is_damaged(row):
            damage.delete()


def _is_damaged(row: Model) -> bool:
    if isinstance(row, Sealed):
        return row.unreadable
    assert isinstance(row, DataKey)
    try:
        row.unwrap()
    except UnreadableError:
        row.report_damage(row, "wrapped")
        return True
    return False
