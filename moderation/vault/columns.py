"""Reading one sealed text from very many rows, several times as fast as through their models."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC
from typing import Any

from django.db import models
from django.db.models.functions import Cast

from moderation.vault.models import DataKey
from moderation.vault.sealing import UnreadableError, unseal


def read(rows: models.QuerySet[Any], field: str, *others: str) -> list[tuple[Any, ...]]:
    """For each row, its text and then the other columns. A text that does not open is empty."""
    meta = rows.model._meta
    bound = [meta.get_field(column) for column in rows.model.bound_to]
    # PostgreSQL writes a UUID as Python does, and far sooner.
    selected = [
        Cast(each.attname, models.TextField())
        if isinstance(each, models.UUIDField)
        else each.attname
        for each in bound
    ]
    sealed = models.ExpressionWrapper(models.F(field), models.BinaryField())
    if not (found := list(rows.values_list(sealed, "key_id", *selected, *others))):
        return []
    values, key_ids, *rest = zip(*found, strict=True)
    parts = (_as_bound(each, column) for each, column in zip(bound, rest, strict=False))
    prefix = f"{meta.label_lower}/{field}/"
    places = (prefix + "/".join(each) for each in zip(*parts, strict=True))
    return list(zip(_opened(values, key_ids, places), *rest[len(bound) :], strict=True))


def _as_bound(field: object, column: Iterable[Any]) -> Iterable[str]:
    """As `Sealed.place` writes each."""
    if isinstance(field, models.DateTimeField):
        return (each.astimezone(UTC).isoformat() for each in column)
    return map(str, column)


def _opened(
    values: Iterable[bytes], key_ids: tuple[int, ...], places: Iterable[str]
) -> Iterator[str]:
    ciphers = {}
    for key in DataKey.objects.filter(pk__in=set(key_ids)):
        with suppress(UnreadableError):
            ciphers[key.pk] = key.cipher
    for value, key_id, place in zip(values, key_ids, places, strict=True):
        try:
            yield unseal(ciphers[key_id], value, place).decode("utf-8", "surrogatepass")
        except (KeyError, UnreadableError):  # Its key is damaged, or has just expired.
            yield ""
