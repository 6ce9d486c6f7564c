"""A QuerySet compiled once and run many times: the part of `prepared` that reaches into Django."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta
from operator import itemgetter
from typing import Any, NoReturn

import psycopg
from django.core.exceptions import EmptyResultSet
from django.db import connection, models
from django.db.models import query as orm
from django.utils import timezone

from moderation.common.db.bulk import as_array
from moderation.common.limits import MAX_ID

# A longer list is planned anew. A plan kept from when a table was small might read all of that
# table, now grown, once for each item.
FEW = 50
_VALUES: dict[type, Callable[[Any], Any]] = {
    orm.ValuesListIterable: tuple,
    orm.FlatValuesListIterable: itemgetter(0),
}


class Slot(models.Expression):
    """Stands for a value that each run gives."""

    def __init__(self, name: str) -> None:
        super().__init__(models.Field())
        self.name = name

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return "%s", [self]

    def __str__(self) -> NoReturn:
        raise TypeError(f"A prepared query can only filter on `{self.name}`.")


class Ago(datetime):
    """A time that each run reckons anew. One that is derived from it has no `span`, and is not."""

    span: timedelta | None = None


class _Cursor(psycopg.Cursor[Any]):
    """Django's own cursor binds values in Python, so PostgreSQL can keep no plan for it."""

    def _convert_query(self, *args: Any, **kwargs: Any) -> Any:
        # Django's log of queries reads this, which psycopg leaves unset for a kept plan.
        self._query = super()._convert_query(*args, **kwargs)
        return self._query


class Statement:
    def __init__(self, rows: Any) -> None:
        if rows._prefetch_related_lookups:
            raise TypeError("A prepared query cannot prefetch: use `attach`.")
        self._compiler = compiler = rows.query.get_compiler(rows.db)
        try:
            sql, parameters = compiler.as_sql()
        except EmptyResultSet:
            sql, parameters = "", ()
        self._sql = _with_constants(sql, parameters)
        self._variables = [each for each in parameters if _varies(each)]
        # Any other time might be "now", and so stale by the next run.
        self.reusable = all(_varies(each) for each in parameters if isinstance(each, date))
        self._converters = compiler.get_converters([each[0] for each in compiler.select])
        kind = rows._iterable_class
        self._make = _objects_of(compiler) if kind is orm.ModelIterable else _VALUES[kind]

    def run(self, values: Mapping[str, Any]) -> list[Any]:
        if not self._sql:
            return []
        few = all(len(each) <= FEW for each in values.values() if isinstance(each, list | set))
        parameters = [_filled(each, values) for each in self._variables]
        rows = self._fetch(parameters, keep_plan=self.reusable and few)
        if self._converters:
            rows = self._compiler.apply_converters(rows, self._converters)
        return list(map(self._make, rows))

    def _fetch(self, parameters: list[Any], *, keep_plan: bool) -> Any:
        with connection.cursor() as cursor:
            session = connection.connection
            cursor.cursor = _Cursor(session)
            # For this query alone, or psycopg would hold the text of every other in memory.
            session.prepare_threshold = 0 if keep_plan else None
            try:
                cursor.execute(self._sql, parameters)
            finally:
                session.prepare_threshold = None
            return cursor.fetchall()


def _varies(parameter: object) -> bool:
    if isinstance(parameter, Ago):
        return parameter.span is not None
    return isinstance(parameter, Slot)


def _filled(variable: Any, values: Mapping[str, Any]) -> Any:
    if isinstance(variable, Ago):
        return timezone.now() - (variable.span or timedelta())
    value = values[variable.name]
    if type(value) is int:  # One beyond any id would be bound as `numeric`, and use no index.
        return min(value, MAX_ID)
    return as_array(value) if isinstance(value, list | set) else value


def _with_constants(sql: str, parameters: Any) -> str:
    """A plan that is kept can use a partial index only if it sees the values that decide that."""
    quote = connection.ops.compose_sql  # type: ignore[attr-defined]
    written = ("%s" if _varies(p) else quote("%s", [p]).replace("%", "%%") for p in parameters)
    return re.sub("%[s%]", lambda mark: next(written) if mark[0] == "%s" else mark[0], sql)


def _objects_of(compiler: Any) -> Callable[[Any], models.Model]:
    """As Django's `ModelIterable` makes them."""
    info, select, alias = compiler.klass_info, compiler.select, compiler.using
    own = slice(info["select_fields"][0], info["select_fields"][-1] + 1)
    names = [column.target.attname for column, *_ in select[own]]
    joined = orm.get_related_populators(info, select, alias)  # type: ignore[attr-defined]

    def make(row: Any) -> models.Model:
        made: models.Model = info["model"].from_db(alias, names, row[own])
        for each in joined:
            each.populate(row, made)
        for name, position in compiler.annotation_col_map.items():
            setattr(made, name, row[position])
        return made

    return make
