"""Keyset paging: a page costs the same however deep it is, and new rows never shift it."""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from django.core.exceptions import BadRequest, ValidationError
from django.db.models import Model, Q, QuerySet

M = TypeVar("M", bound=Model)


class BadCursorError(BadRequest):
    pass


@dataclass(frozen=True)
class Page(Generic[M]):
    rows: list[M]
    next: str | None


def page(rows: QuerySet[M], order: Sequence[str], cursor: str | None, size: int = 50) -> Page[M]:
    """The rows after `cursor`. The last field of `order` must be unique."""
    if cursor:
        try:
            rows = rows.filter(after(order, json.loads(base64.urlsafe_b64decode(cursor + "=="))))
        except (ValueError, TypeError, OverflowError, RecursionError, ValidationError):
            raise BadCursorError("That is not a cursor from this list.") from None
    found = list(rows.order_by(*order)[: size + 1])
    if len(found) <= size:
        return Page(found, None)
    position = json.dumps(position_of(found[size - 1], order), default=str)
    return Page(found[:size], base64.urlsafe_b64encode(position.encode()).decode().rstrip("="))


def position_of(row: Model, order: Sequence[str]) -> list[object]:
    return [getattr(row, field.lstrip("-")) for field in order]


def after(order: Sequence[str], position: Sequence[object]) -> Q:
    """The rows that come later than `position` in `order`."""
    later = Q()
    for field, value in reversed(list(zip(order, position, strict=True))):
        name, beyond = field.lstrip("-"), "lt" if field.startswith("-") else "gt"
        past = Q(**{f"{name}__{beyond}": value})
        # The redundant-looking bound is what lets PostgreSQL start its index scan there.
        later = Q(**{f"{name}__{beyond}e": value}) & (past | later) if later else past
    return later
