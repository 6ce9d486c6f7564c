"""Queries that are built and planned once, for the pages and calls that must be quick.

Building a query costs the ORM several times what running it costs PostgreSQL. No result is kept.

    @prepared
    def flags(actor: Actor, *, case: int) -> QuerySet[Flag]: ...

The function runs once for each set of positional arguments, which it may use as it likes. Rows
and dataclasses count as the same while all their fields are. Keyword arguments are filled in at
each call, so it may only filter on them, or test whether they are empty. A call gives a list.
"""

from collections.abc import Callable, Collection, Hashable
from dataclasses import is_dataclass
from datetime import datetime, timedelta
from functools import lru_cache, update_wrapper
from typing import Any, Generic, NoReturn, ParamSpec, TypeVar

from django.db import connection, models
from django.db.models import QuerySet
from django.utils import timezone

from moderation.common.statements import Ago, Slot, Statement

P = ParamSpec("P")
R = TypeVar("R")
# Of each function. That is a few for each moderator at work.
KEPT = 200


class prepared(Generic[P, R]):  # noqa: N801 (a decorator)
    def __init__(self, query: Callable[P, QuerySet[Any, R]]) -> None:
        self._query: Callable[..., QuerySet[Any, R]] = query
        self._kept: Callable[[Hashable], list[Statement]] = lru_cache(KEPT)(lambda _: [])
        update_wrapper(self, query)

    def __call__(self, *args: P.args, **values: P.kwargs) -> list[R]:
        shape = tuple((name, Slot if value else _frozen(value)) for name, value in values.items())
        kept = self._kept((_frozen(args), shape))
        if not (statement := next(iter(kept), None)):
            slots = {name: Slot(name) if value else value for name, value in values.items()}
            with connection.execute_wrapper(_refuse):
                statement = Statement(self._query(*args, **slots))
            if statement.reusable:
                kept.append(statement)
        return statement.run(values)

    def first(self, *args: P.args, **values: P.kwargs) -> R | None:
        return next(iter(self(*args, **values)), None)


def ago(span: timedelta = timedelta()) -> datetime:
    """That long before now. In a prepared query it moves with the clock."""
    then = timezone.now() - span
    moment = Ago.combine(then.date(), then.timetz())
    moment.span = span
    return moment


def attach(rows: Collection[models.Model], name: str, *joined: str) -> None:
    """As `prefetch_related` along a foreign key, with less work for each row."""
    column = f"{name}_id"
    related = {}
    if ids := {getattr(row, column) for row in rows} - {None}:
        model = next(iter(rows))._meta.get_field(name).related_model
        related = {each.pk: each for each in _numbered(model, joined, ids=ids)}
    for row in rows:
        row._state.fields_cache[name] = related.get(getattr(row, column))


class Counted(models.Subquery):
    """How many rows a query has, as a column of another."""

    template = "(SELECT count(*) FROM (%(subquery)s) counted)"
    output_field = models.IntegerField()


@prepared
def _numbered(model: Any, joined: tuple[str, ...], *, ids: set[int]) -> QuerySet[Any]:
    found: QuerySet[Any] = model._base_manager.filter(pk__any=ids)
    return found.select_related(*joined) if joined else found


def _frozen(value: Any) -> Any:
    if isinstance(value, models.Model):
        return type(value), *(getattr(value, each.attname) for each in value._meta.concrete_fields)
    if is_dataclass(value):
        return type(value), *map(_frozen, vars(value).values())
    return tuple(map(_frozen, value)) if isinstance(value, tuple | list | set) else value


def _refuse(*_: object) -> NoReturn:
    raise TypeError("A prepared query cannot be built from the results of another.")
