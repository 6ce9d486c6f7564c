"""The default policy's accuracy on public data, against the project's targets.

    python benchmarks/accuracy.py FOLDER --everyday FILE

FOLDER holds the sets named below as CSV, with `text` and `label`, and `room`, `time` and
`speaker` where known. FILE is a CSV of harmless chat that the model was not trained on.

A third of each set, by room or template, is "unread": rules are never tuned on its errors.
"""

import argparse
import csv
import zlib
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from statistics import mean

from sklearn.metrics import average_precision_score, balanced_accuracy_score, f1_score

from scoring import Message, Score, Scorer

Row = dict[str, str]
Results = Sequence[tuple[Row, Score]]
Measure = Callable[[Results], float]


def rows(path: Path) -> list[Row]:
    csv.field_size_limit(10**8)
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def messages(table: Sequence[Row], column: str = "text") -> list[Message]:
    return [
        Message(
            row[column],
            speaker=row.get("speaker") or None,
            room=row.get("room") or None,
            time=datetime.fromisoformat(row["time"]) if row.get("time") else None,
        )
        for row in table
    ]


def is_unread(row: Row) -> bool:
    return zlib.crc32((row.get("room") or row.get("template") or row["text"]).encode()) % 3 == 0


def labels(results: Results) -> list[int]:
    return [int(row["label"]) for row, _ in results]


def flags(results: Results) -> list[bool]:
    return [score.flagged for _, score in results]


MEASURES: dict[str, Measure] = {
    "AP": lambda r: float(average_precision_score(labels(r), [score.score for _, score in r])),
    "F1": lambda r: float(f1_score(labels(r), flags(r))),
    "balanced accuracy": lambda r: float(balanced_accuracy_score(labels(r), flags(r))),
    "flagged": lambda r: mean(flags(r)),
}
TARGETS = {
    "formspring": {"AP": 0.62, "F1": 0.60},
    "conda": {"AP": 0.72, "F1": 0.62},
    "gametox": {"AP": 0.68, "F1": 0.62},
    "ado_fr": {"AP": 0.72, "F1": 0.60},
    "hatecheck": {"balanced accuracy": 0.85},
    "hatecheck_fr": {"balanced accuracy": 0.75},
}


def figures(folder: Path, everyday: Path | None) -> Iterator[tuple[str, str, Measure, Results]]:
    scorer = Scorer()

    def scored(table: list[Row]) -> Results:
        return list(zip(table, scorer.score(messages(table)), strict=True))

    for name, targets in TARGETS.items():
        # A row with no label is context only.
        results = [each for each in scored(rows(folder / f"{name}.csv")) if each[0]["label"]]
        for measure, target in targets.items():
            yield f"{name} {measure}", f"{target:.2f}", MEASURES[measure], results
    table = rows(folder / "noisyhate.csv")
    plain = scorer.score(messages(table, "plain"))
    disguised = scored([row for row, score in zip(table, plain, strict=True) if score.flagged])
    yield "noisyhate flags that survive", "0.90", MEASURES["flagged"], disguised
    if everyday:
        yield "everyday chat flagged", "at most 0.005", MEASURES["flagged"], scored(rows(everyday))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--everyday", type=Path, help="a CSV of harmless chat")
    arguments = parser.parse_args()
    print("| Measure | Target | Whole set | Unread third |\n|---|---|---|---|")
    for name, target, measure, results in figures(arguments.folder, arguments.everyday):
        unread = [each for each in results if is_unread(each[0])]
        print(f"| {name} | {target} | {measure(results):.3f} | {measure(unread):.3f} |", flush=True)


if __name__ == "__main__":
    main()
