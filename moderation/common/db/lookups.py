"""`filter(pk__any=ids)` is `pk__in=ids`, for the paths that every message takes.

The ORM and the driver prepare each value of an IN list on its own, which takes several times
longer than PostgreSQL takes to look it up.
"""

from typing import Any
from uuid import UUID

from django.core.exceptions import EmptyResultSet
from django.db import models


class AnyOf(models.Lookup[Any]):
    """Takes a collection of whole numbers or UUIDs. As with `in`, None matches nothing."""

    lookup_name = "any"
    prepare_rhs = False

    def __init__(self, lhs: Any, rhs: Any) -> None:
        values = (each for each in rhs if each is not None)
        super().__init__(lhs, ",".join([x.hex if type(x) is UUID else f"{x:d}" for x in values]))

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        if not self.rhs:
            raise EmptyResultSet
        column, params = self.process_lhs(compiler, connection)
        return f"{column} = ANY(%s)", [*params, f"{{{self.rhs}}}"]


def register() -> None:
    for field in (models.ForeignKey, models.IntegerField, models.UUIDField):
        field.register_lookup(AnyOf)
