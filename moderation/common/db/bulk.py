"""Many rows at once, for the paths that every message takes.

The ORM takes several times longer to put a thousand values into SQL than PostgreSQL to use them.
"""

import json
from collections.abc import Callable, Collection, Iterable, Sequence
from operator import attrgetter
from typing import Any, TypeVar

from django.db import connection, connections, models

M = TypeVar("M", bound=models.Model)
# The driver writes these as they stand on the row.
_PLAIN = (
    *(models.BooleanField, models.CharField, models.FloatField),
    *(models.ForeignKey, models.IntegerField, models.UUIDField),
)


def insert(rows: Iterable[M]) -> list[M]:
    """As `bulk_create`, by COPY. The rows that these refer to must have been saved first."""
    if not (new := list(rows)):
        return new
    model = type(new[0])
    values = [_value_of(field) for field in model._meta.concrete_fields]
    number([row for row in new if row.pk is None])
    # Sealing may need a query, and none can be made while a COPY runs.
    lines = [[value(row) for value in values] for row in new]
    copy(model, [str(field.column) for field in model._meta.concrete_fields], lines)
    for row in new:
        row._state.adding, row._state.db = False, connection.alias
    return new


def copy(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert plain values, where even making a model of each row would cost too much."""
    quote = connection.ops.quote_name
    statement = f"COPY {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) FROM STDIN"
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(statement) as stream,
    ):
        for row in rows:
            stream.write_row(row)


def number(rows: Sequence[models.Model]) -> None:
    """Give new rows their ids, in rising order, ahead of saving them."""
    if rows:
        for row, id_ in zip(rows, next_ids(type(rows[0]), len(rows)), strict=True):
            row.pk = id_


def next_ids(model: type[models.Model], count: int) -> list[int]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT ARRAY(SELECT nextval(s) FROM generate_series(1, %s))"
            " FROM CAST(pg_get_serial_sequence(%s, 'id') AS regclass) s",
            [count, model._meta.db_table],
        )
        return list(cursor.fetchone()[0])


def _value_of(field: "models.Field[Any, Any]") -> Callable[[Any], object]:
    if isinstance(field, _PLAIN) or (isinstance(field, models.DateField) and not _is_auto(field)):
        return attrgetter(field.attname)
    if field.get_internal_type() == "BinaryField":
        return lambda row: field.get_prep_value(field.pre_save(row, True))
    # The real connection, since each access through Django's proxy is slow.
    database = connections[connection.alias]
    return lambda row: field.get_db_prep_save(field.pre_save(row, True), database)


def _is_auto(field: Any) -> bool:
    return bool(field.auto_now or field.auto_now_add)


def update(rows: Collection[models.Model], names: Sequence[str]) -> None:
    """As `bulk_update`, for columns of numbers, strings, bytes, and arrays of numbers."""
    if not rows:
        return
    meta, quote = next(iter(rows))._meta, connection.ops.quote_name
    fields = [each for each in meta.concrete_fields if each.primary_key or each.name in names]
    values = {str(field.column): _value_of(field) for field in fields}
    new = [{column: value(row) for column, value in values.items()} for row in rows]
    table, key = quote(meta.db_table), quote(str(meta.pk.column))
    changes = ", ".join(f"{each} = new.{each}" for each in map(quote, values) if each != key)
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} held SET {changes} FROM json_populate_recordset(NULL::{table}, %s) new"
            f" WHERE held.{key} = new.{key}",
            [json.dumps(new, default=lambda value: f"\\x{bytes.hex(value)}")],
        )
