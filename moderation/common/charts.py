"""Laying out a chart for templates/components/chart.html.

Positions are percentages, so a chart fills any width and its text keeps its size.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import Any, NamedTuple

from scoring.learning.metrics import Interval


class Dot(NamedTuple):
    x: float
    y: float
    low: float
    high: float

    @classmethod
    def at(cls, x: float, y: float | Interval) -> "Dot":
        return cls(x, y.value, y.low, y.high) if isinstance(y, Interval) else cls(x, y, y, y)


@dataclass(frozen=True)
class Axis:
    title: str
    start: float
    end: float
    ticks: Sequence[tuple[float, str]]

    @classmethod
    def covering(
        cls, title: str, start: float, end: float, text: Callable[[float], str] = "{:,g}".format
    ) -> "Axis":
        """With at most six ticks, at round numbers."""
        span = end - start or 1
        unit = 10.0 ** floor(log10(span / 5))
        step = next(unit * each for each in (1, 2, 5, 10) if span / (unit * each) <= 5.001)
        marks = range(floor(start / step + 1e-9), ceil((start + span) / step - 1e-9) + 1)
        ticks = [(each * step, text(round(each * step, 9))) for each in marks]
        return cls(title, ticks[0][0], ticks[-1][0], ticks)

    @classmethod
    def share(cls, title: str = "") -> "Axis":
        return cls(title, 0, 1, [(each / 4, f"{each / 4:.0%}") for each in range(5)])

    def up_to(self, end: float) -> "Axis":
        return Axis(self.title, self.start, end, [each for each in self.ticks if each[0] <= end])

    def place(self, value: float) -> float:
        return round(100 * (value - self.start) / (self.end - self.start), 2)


def chart(
    description: str,
    across: Axis,
    up: Axis,
    series: Mapping[str, Sequence[Dot]],
    marks: Iterable[tuple[float, str]] = (),
    *,
    bars: bool = False,
) -> dict[str, Any]:
    """Lines with their intervals, or bars one unit wide. `marks` are labelled upright rules."""

    def point(x: float, y: float) -> str:
        return f"{across.place(x):g},{100 - up.place(y):g}"

    def draw(dots: Sequence[Dot]) -> dict[str, str]:
        if bars:
            corners = ((-0.36, 0), (-0.36, 1), (0.36, 1), (0.36, 0))
            outlines = (" ".join(point(d.x + x, d.y * y) for x, y in corners) for d in dots if d.y)
            return {"bars": "".join(f"M{outline}Z" for outline in outlines)}
        edge = [*(point(d.x, d.high) for d in dots), *(point(d.x, d.low) for d in dots[::-1])]
        return {
            "line": " ".join(point(d.x, d.y) for d in (*dots, dots[-1])),
            "band": " ".join(edge),
        }

    return {
        "description": description,
        "across": across.title,
        "columns": [(f"{across.place(value):g}", text) for value, text in across.ticks],
        "rows": [(f"{100 - up.place(value):g}", text) for value, text in up.ticks],
        "series": [{"name": name, **draw(dots)} for name, dots in series.items() if dots],
        "marks": [(f"{across.place(x):g}", t) for x, t in marks if across.start <= x <= across.end],
    }
