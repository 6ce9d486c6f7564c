"""Keyset paging: a page costs the same however deep it is, and new rows never shift it."""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Generic, TypeVar

from django.core.exceptions import BadRequest, ValidationError
from django.db.models import Model, Q, QuerySet
from django.utils.dateparse import parse_datetime

M = TypeVar("M", bound=Model)
T = TypeVar("T")


class BadCursorError(BadRequest):
    def __init__(self) -> None:
        super().__init__("That is not a cursor from this list.")


@dataclass(frozen=True)
class Page(Generic[T]):
    rows: list[T]
    next: str | None


def page(rows: QuerySet[M], order: Sequence[str], cursor: str | None, size: int = 50) -> Page[M]:
    """The rows after `cursor`. The last field of `order` must be unique."""
    found = list(rows_after(rows, order, cursor)[: size + 1])  # One more tells if a page follows.
    if len(found) <= size:
        return Page(found, None)
    return Page(found[:size], cursor_at(position_of(found[size - 1], order)))


def rows_after(rows: QuerySet[M], order: Sequence[str], cursor: str | None) -> QuerySet[M]:
    if cursor:
        try:
            rows = rows.filter(after(order, _position(cursor)))
        except (ValueError, TypeError, OverflowError, ValidationError):
            raise BadCursorError from None
    return rows.order_by(*order)


def slice_of(rows: Sequence[T], cursor: str | None, size: int = 50) -> Page[T]:
    """For a list that is held whole. The cursor counts rows, so it quotes none of them."""
    match _position(cursor) if cursor else [0]:
        case [int(start)] if start >= 0:
            end = start + size
            return Page(list(rows[start:end]), cursor_at([end]) if end < len(rows) else None)
    raise BadCursorError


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


def cursor_at(position: Sequence[object]) -> str:
    return base64.urlsafe_b64encode(json.dumps(position, default=str).encode()).decode().rstrip("=")


def _position(cursor: str) -> list[object]:
    try:
        position = json.loads(base64.urlsafe_b64decode(cursor + "=="))
    except (ValueError, RecursionError):
        raise BadCursorError from None
    # PostgreSQL takes no NUL and no lone surrogate, and no column that we order by holds either.
    if not isinstance(position, list) or not all(str(each).isprintable() for each in position):
        raise BadCursorError
    if any(map(_is_in_no_zone, position)):
        raise BadCursorError
    return position


def _is_in_no_zone(value: object) -> bool:
    """Python takes an offset of up to a day, and PostgreSQL does not."""
    try:
        time = parse_datetime(str(value))
    except ValueError:
        return False
    return time is not None and abs(time.utcoffset() or timedelta()) >= timedelta(hours=16)
