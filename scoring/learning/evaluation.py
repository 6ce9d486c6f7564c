"""The scorer's verdicts against labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from scoring.learning.metrics import Metrics, by_group, measure
from scoring.messages import Score


@dataclass(frozen=True, slots=True)
class Evaluation:
    """The errors are indexes of the scores, the surest first."""

    overall: Metrics
    groups: Mapping[str, Metrics]
    false_alarms: tuple[int, ...]
    misses: tuple[int, ...]


def evaluate(
    labels: Sequence[bool | None], scores: Sequence[Score], groups: Sequence[str] = ()
) -> Evaluation:
    """A row with no label is left out, and one with an empty group counts only in the whole."""
    rows = [row for row, label in enumerate(labels) if label is not None]
    columns = (
        [bool(labels[row]) for row in rows],
        [scores[row].score for row in rows],
        [scores[row].flagged for row in rows],
    )
    grouped = by_group([groups[row] for row in rows], *columns) if groups else {}
    wrong = [row for row in rows if labels[row] != scores[row].flagged]
    wrong.sort(key=lambda row: scores[row].score * (1 if labels[row] else -1))
    return Evaluation(
        measure(*columns),
        {name: metrics for name, metrics in grouped.items() if name},
        tuple(row for row in wrong if not labels[row]),
        tuple(row for row in wrong if labels[row]),
    )
