"""Queries whose SQL is built once, for the few that every API call makes.

Building a query costs the ORM several times what running it costs PostgreSQL. No result is kept.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import islice
from typing import Any, Generic, TypeVar

from django.db import connection
from django.db.models import Model, QuerySet

V = TypeVar("V")
M = TypeVar("M", bound=Model)


class FirstRow(Generic[V]):
    """`query` gives a `values_list` with one parameter, such as `example`.

    Values come as the driver gives them, so no column may be JSON or sealed.
    """

    def __init__(self, query: Callable[[V], QuerySet[Any, Any]], example: V) -> None:
        self._query, self._example = query, example

    def __call__(self, value: V) -> tuple[Any, ...] | None:
        with connection.cursor() as cursor:
            cursor.execute(self._sql, [value])  # type: ignore[list-item]
            row: tuple[Any, ...] | None = cursor.fetchone()
        return row

    @cached_property
    def _sql(self) -> str:
        sql, parameters = self._query(self._example)[:1].query.sql_with_params()
        assert parameters == (self._example,)
        return sql


class FirstObject(Generic[V, M]):
    """As `query(value).select_related(related).first()`, along a chain such as "space__key"."""

    def __init__(self, query: Callable[[V], QuerySet[M]], example: V, related: str) -> None:
        self._links = related.split("__")
        self._models: list[Any] = [query(example).model]
        for link in self._links:
            self._models.append(self._models[-1]._meta.get_field(link).related_model)
        self._names = [[f.attname for f in model._meta.concrete_fields] for model in self._models]
        columns = [
            "__".join([*self._links[:depth], name])
            for depth, names in enumerate(self._names)
            for name in names
        ]
        self._row = FirstRow(lambda value: query(value).values_list(*columns), example)

    def __call__(self, value: V) -> M | None:
        if (row := self._row(value)) is None:
            return None
        values = iter(row)
        objects = [
            model.from_db(connection.alias, names, list(islice(values, len(names))))
            for model, names in zip(self._models, self._names, strict=True)
        ]
        for holder, link, held in zip(objects, self._links, objects[1:], strict=False):
            setattr(holder, link, held)
        first: M = objects[0]
        return first
