"""Laying out a table as shapes, for templates/insights/chart.html.

Across, positions are percentages, so a chart fills any width and its text keeps its size.
Down, they are pixels.
"""

from dataclasses import dataclass, field
from math import ceil

from django.utils.formats import date_format
from django.utils.text import Truncator

from moderation.common.charts import Axis
from moderation.insights.tables import SMALL, Column, Row, Table, doubt

_PLOT, _LINE, _CELL = 150, 40, 22
_SHADES = 5
# The newest are drawn. The table has them all.
_MOST_RANGES, _MOST_VERSIONS = 8, 5


@dataclass
class Drawing:
    height: int
    # Pairs of a tone and what it stands for.
    legend: list[tuple[str, str]] = field(default_factory=list)
    shapes: list[dict[str, str]] = field(default_factory=list)

    def box(
        self, x: float, y: float, width: float, height: float, tone: str, tip: str = ""
    ) -> None:
        size = {"width": f"{width:.3f}%", "height": f"{height:.2f}"}
        self._add("rect", x, y, tone=tone, text=tip, **size)

    def dot(self, x: float, y: float, tone: str) -> None:
        self._add("circle", x, y, tone=tone)

    def text(self, x: float, y: float, text: str, tone: str = "") -> None:
        self._add("text", x, y, tone=tone, text=text)

    def _add(self, shape: str, x: float, y: float, **more: str) -> None:
        self.shapes.append({"shape": shape, "x": f"{x:.3f}%", "y": f"{y:.2f}", **more})


def draw(table: Table) -> Drawing:
    charts = {"columns": _columns, "bars": _bars, "heat": _heat, "ranges": _ranges, "grid": _grid}
    return charts[table.figure.chart](table)


def _columns(table: Table) -> Drawing:
    """Stacked, one for each day, week or month."""
    rows, drawing = table.rows, Drawing(_PLOT + 20, _legend(table))
    up = Axis.covering("", 0, max(4, *(_size(table, row) for row in rows)), _brief)
    for value, text in up.ticks:
        y = _PLOT * (1 - value / up.end)
        drawing.box(0, y, 100, 1, "rule")
        drawing.text(0, y + 4, text, "gutter")
    width = 100 / len(rows)
    bar = min(0.72 * width, 8)
    for index, row in enumerate(rows):
        x, y = (index + 0.5) * width, float(_PLOT)
        for column in (each for each in table.series if row[each.key]):
            y -= (height := _PLOT * row[column.key] / up.end)
            drawing.box(x - bar / 2, y, bar, height, column.tone, _tip(table, row))
        every = ceil(len(rows) / 4)
        if index % every == (every - 1) // 2:
            pattern = "M Y" if table.period.step == "month" else "j M"
            drawing.text(x, _PLOT + 17, date_format(row["since"], pattern), "middle")
    return drawing


def _bars(table: Table) -> Drawing:
    """Stacked and lying down, each under its name and its total."""
    drawing = Drawing(_LINE * len(table.rows) - 8, _legend(table))
    longest = max(_size(table, row) for row in table.rows)
    heading = next((c.heading.lower() for c in table.shown if c.type == "share"), "")
    for index, row in enumerate(table.rows):
        x, y, total = 0.0, _LINE * index, f"{_size(table, row):,}"
        if row.get("share") is not None:
            total = (
                f"{total} in all, {row['share']:.0%}{_star(row)} {heading.removeprefix('share ')}"
            )
        _caption(drawing, y, table.shown[0].show(row), total)
        for column in (each for each in table.series if row[each.key]):
            width = 100 * row[column.key] / longest
            drawing.box(x, y + 19, width, 11, column.tone, _tip(table, row))
            x += width
        if not x:
            drawing.box(0, y + 24, 100, 1, "rule")
    return _footnoted(drawing, table.rows)


def _ranges(table: Table) -> Drawing:
    """Each share as a dot on its interval."""
    rows, first = table.rows[-_MOST_RANGES:], table.shown[0]
    drawing = Drawing(_LINE * len(rows) + 12, [("solid", "Share"), ("soft", "95% interval")])
    for index, row in enumerate(rows):
        y = _LINE * index
        _caption(
            drawing, y, _name(first, row), f"{row['share']:.0%}{_star(row)} of {row['decided']:,}"
        )
        drawing.box(0, y + 24, 100, 1, "rule")
        spans = 100 * (row["high"] - row["low"])
        drawing.box(100 * row["low"], y + 21.5, spans, 6, "soft", doubt(row))
        drawing.dot(100 * row["share"], y + 24.5, "hollow" if row["small_sample"] else "solid")
    for x, tone in ((0, ""), (50, "middle"), (100, "end")):
        drawing.text(x, drawing.height - 2, f"{x}%", tone)
    return _footnoted(drawing, rows)


def _heat(table: Table) -> Drawing:
    hour, *days = table.figure.columns
    most = max(row[day.key] for row in table.rows for day in days)
    # A whole number to each shade, so that no bound is a fraction.
    step = ceil(most / _SHADES)
    levels = ceil(most / step)
    shades = [f"shade-{round(_SHADES * level / levels)}" for level in range(levels + 1)]
    legend = [(shades[level], _brief(level * step)) for level in range(1, levels + 1)]
    legend[0] = legend[0][0], f"Up to {legend[0][1]}" if step > 1 else "1"
    drawing, width = Drawing(_CELL * len(days) + 18, legend), 100 / len(table.rows)
    for down, day in enumerate(days):
        drawing.text(0, _CELL * down + 14, day.heading, "gutter")
        for across, row in enumerate(table.rows):
            tip = f"{day.heading} {hour.show(row)}: {day.show(row)}"
            shade = f"cell {shades[ceil(row[day.key] / step)]}"
            drawing.box(across * width, _CELL * down, width, _CELL, shade, tip)
    for across in range(0, len(table.rows), 6):
        drawing.text(across * width, drawing.height - 2, hour.show(table.rows[across]))
    return drawing


def _grid(table: Table) -> Drawing:
    """Categories down, and versions across."""
    versions = sorted({row["version"] for row in table.rows})[-_MOST_VERSIONS:]
    rows = [row for row in table.rows if row["version"] in versions]
    names = list(dict.fromkeys(map(table.shown[0].show, rows)))
    drawing, left = Drawing(20 + _LINE * len(names)), 25
    width = (100 - left) / len(versions)
    for across, version in enumerate(versions):
        drawing.text(left + (across + 0.5) * width, 12, f"v{version}", "middle")
    for down, name in enumerate(names):
        drawing.text(0, 44 + _LINE * down, name, "name")
    for row in rows:
        x = left + width * versions.index(row["version"])
        y = 20 + _LINE * names.index(table.shown[0].show(row))
        tone = "cell shade-0" if row["small_sample"] else "cell shade-1"
        drawing.box(x, y, width, _LINE, tone, doubt(row))
        drawing.text(x + width / 2, y + 18, f"{row['share']:.0%}{_star(row)}", "name middle")
        drawing.text(x + width / 2, y + 32, f"of {row['decided']:,}", "middle plain")
    return _footnoted(drawing, rows)


def _caption(drawing: Drawing, y: float, name: str, figure: str) -> None:
    drawing.text(0, y + 13, Truncator(name).chars(30), "name")
    drawing.text(100, y + 13, figure, "end")


def _footnoted(drawing: Drawing, rows: list[Row]) -> Drawing:
    if any(_star(row) for row in rows):
        drawing.height += 26
        drawing.text(0, drawing.height - 3, f"* A small sample: fewer than {SMALL}.")
    return drawing


def _legend(table: Table) -> list[tuple[str, str]]:
    return [(column.tone, column.heading) for column in table.series]


def _size(table: Table, row: Row) -> int:
    return sum(row[column.key] for column in table.series)


def _name(column: Column, row: Row) -> str:
    return f"Version {row['version']}" if column.key == "version" else column.show(row)


def _tip(table: Table, row: Row) -> str:
    parts = ", ".join(f"{column.heading} {column.show(row)}" for column in table.series)
    return f"{table.shown[0].show(row)}: {parts}"


def _star(row: Row) -> str:
    return "*" if row.get("share") is not None and row["small_sample"] else ""


def _brief(number: float) -> str:
    size, unit = next(u for u in ((10**6, "M"), (1000, "k"), (1, "")) if number >= u[0] or not u[1])
    return f"{round(number / size, 1):g}{unit}"
