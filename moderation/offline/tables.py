"""Figures and users' text, laid out for a terminal."""

from collections.abc import Iterable, Mapping

from rich import box
from rich.table import Column, Table

from moderation.common.text import printable
from scoring.learning.metrics import Metrics

_FIGURES = {
    "Precision": "precision",
    "Recall": "recall",
    "F1": "f1",
    "Accuracy": "accuracy",
    "AP": "average_precision",
    "AUC": "auc",
}


def table(*columns: str | Column) -> Table:
    return Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )


def numbers(*headers: str) -> Iterable[Column]:
    return (Column(header, justify="right", no_wrap=True) for header in headers)


def metrics_table(title: str, rows: Mapping[str, Metrics]) -> Table:
    laid = table(Column(title, overflow="fold"), *numbers("Rows", *_FIGURES))
    for name, metrics in rows.items():
        figures = (figure(getattr(metrics, each)) for each in _FIGURES.values())
        laid.add_row(excerpt(name), f"{metrics.count:,}", *figures)
    return laid


def figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"


def excerpt(text: str, most: int = 100) -> str:
    line = " ".join(printable(text).split())
    return line if len(line) <= most else f"{line[: most - 1]}…"
