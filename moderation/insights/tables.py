"""A figure is one table. Its chart, its CSV and its reply in the API are all made from that."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal

from django.utils.formats import date_format

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.common.templatetags.ui import label
from moderation.common.text import printable
from moderation.insights.periods import Period
from scoring import Categories
from scoring.learning.metrics import wilson

# A share of fewer than this is marked as a small sample.
SMALL = 30

Row = dict[str, Any]


@dataclass(frozen=True)
class Column:
    key: str
    heading: str
    type: Literal["text", "category", "date", "number", "count", "share", "bound", "flag"] = "count"
    # A count that has a tone is a series of the chart. The tones are in insights.css.
    tone: str = ""
    # What the pages call each value.
    names: Mapping[Any, str] = field(default_factory=dict)

    @property
    def numeric(self) -> bool:
        return self.type in ("count", "share")

    def show(self, row: Row) -> str:
        value: object = row[self.key]
        if value in self.names:
            return self.names[value]
        if isinstance(value, date):
            return date_format(value, "j M Y")
        if self.type == "share":
            return "–" if value is None else f"{value:.0%}"
        return f"{value:,}" if self.type == "count" else printable(str(value))


def share_columns(heading: str) -> tuple[Column, ...]:
    return (
        Column("share", heading, "share"),
        Column("low", "Lower bound of the 95% interval", "bound"),
        Column("high", "Upper bound of the 95% interval", "bound"),
        Column("small_sample", f"The share is of fewer than {SMALL}", "flag"),
    )


def share(part: int, whole: int) -> Row:
    if not whole:
        return {"share": None, "low": None, "high": None, "small_sample": True}
    found = wilson(part / whole, whole)
    bounds = {"share": found.value, "low": found.low, "high": found.high}
    return {key: round(value, 4) for key, value in bounds.items()} | {"small_sample": whole < SMALL}


def doubt(row: Row) -> str:
    """How far a row's share can be trusted, in words."""
    if row["share"] is None:
        return ""
    interval = f"{100 * row['low']:.0f}–{row['high']:.0%}"
    return f"{interval}, small sample" if row["small_sample"] else interval


def spread(
    amounts: Counter[tuple[Any, Any]], key: str, values: Iterable[Any], columns: Sequence[Column]
) -> list[Row]:
    """A row for each of `values`, from amounts by that value and by a series' key."""
    series = [column.key for column in columns if column.tone]
    return [{key: value, **{name: amounts[value, name] for name in series}} for value in values]


def labelled(values: Iterable[str]) -> dict[str, str]:
    return {value: label(value) for value in values}


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    note: str
    # What to say in place of a chart of nothing.
    empty: str
    columns: Sequence[Column]
    rows: Callable[[Actor, Period], list[Row]]
    # The name of a layout in charts.py.
    chart: Literal["columns", "bars", "heat", "ranges", "grid"] = "bars"
    right: Right = Right.INSIGHTS

    def naming(self, categories: Categories) -> "Figure":
        """The same figure, with the labels of these categories."""
        columns = [
            replace(each, names={**categories.labels(), **each.names})
            if each.type == "category"
            else each
            for each in self.columns
        ]
        return replace(self, columns=columns)


@dataclass(frozen=True)
class Table:
    figure: Figure
    period: Period
    rows: list[Row]

    @property
    def series(self) -> list[Column]:
        return [column for column in self.figure.columns if column.tone]

    @property
    def shown(self) -> list[Column]:
        """On a page, a share's bounds are part of its cell."""
        return [column for column in self.figure.columns if column.type not in ("bound", "flag")]

    @property
    def cells(self) -> list[list[tuple[Column, str, str]]]:
        return [
            [(c, c.show(row), doubt(row) if c.type == "share" else "") for c in self.shown]
            for row in self.rows
        ]

    @property
    def has_data(self) -> bool:
        return any(self.total(c.key) for c in self.figure.columns if c.type == "count")

    def total(self, *keys: str) -> int:
        """Of these columns, or else of every series."""
        keys = keys or tuple(column.key for column in self.series)
        return sum(row[key] for row in self.rows for key in keys)
