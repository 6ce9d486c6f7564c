"""Many rows at once, for the paths that every message takes.

The ORM takes several times longer to put a thousand values into SQL than PostgreSQL to use them.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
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


def update(model: type[models.Model], name: str, values: Mapping[int, float]) -> None:
    """As `bulk_update` of one column of floats, given its values by id."""
    meta, quote = model._meta, connection.ops.quote_name
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {quote(meta.db_table)} held SET {quote(name)} = new.value"
            f" FROM unnest(%s::bigint[], %s::float8[]) new(id, value) WHERE held.id = new.id",
            [list(values), list(map(float, values.values()))],
        )
