"""The default policy's accuracy on public data, told no language.

    python benchmarks/accuracy.py CORPORA [--rows N]

CORPORA holds dev/ and train/, as for training. The sets in dev/ are CSV, with `text` and `label`,
and `room`, `time` and `speaker` where known.
"""

import argparse
import csv
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from statistics import mean

from sklearn.metrics import average_precision_score, balanced_accuracy_score, f1_score

from scoring import Message, Score, Scorer
from scoring.model.training import corpora

Row = dict[str, str]
Results = Sequence[tuple[Row, Score]]

RANKED = (
    *("formspring", "conda", "gametox", "ado_fr", "offendes_es", "hatebr_pt", "germeval_de"),
    *("whatsapp_it", "vk_ru", "cold_zh"),
)
HATECHECK = ("hatecheck", *(f"hatecheck_{code}" for code in ("fr", "es", "pt", "de", "it", "zh")))
_RUN = 50


def rows(path: Path) -> list[Row]:
    csv.field_size_limit(10**8)
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def everyday_chat(folder: Path) -> list[Row]:
    """The English chat that training holds out. Nobody labelled it, and a little of it is rude."""
    irc = corpora.ubuntu_irc(folder / "train" / "ubuntu_irc", held_out=True)
    reddit = corpora.goemotions(folder / "train" / "goemotions", "test.tsv")
    sources = {"Ubuntu IRC": irc, "Reddit": reddit}
    return [{"text": x.text, "group": name} for name, each in sources.items() for x in each]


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


def sample(table: list[Row], size: int | None) -> list[Row]:
    """Evenly spaced runs of rows, so that lines keep most of their conversation."""
    step = max(len(table) // size, 1) if size else 1
    return [row for at, row in enumerate(table) if at // _RUN % step == 0]


def labels(results: Results) -> list[int]:
    return [int(row["label"]) for row, _ in results]


def flags(results: Results) -> list[bool]:
    return [score.flagged for _, score in results]


def grouped(results: Results, column: str) -> list[tuple[str, Results]]:
    names = sorted({row[column] for row, _ in results} - {""})
    return [(name, [each for each in results if each[0][column] == name]) for name in names]


def alarms(results: Results) -> str:
    """The share of each group that is flagged or raises a concern."""
    shares = (
        (name, mean(score.flagged or score.concern for _, score in own))
        for name, own in [("all", results), *grouped(results, "group")]
    )
    return ", ".join(f"{name} {share:.2%}" for name, share in shares)


def figures(root: Path, size: int | None) -> Iterator[str]:
    scorer, folder = Scorer(), root / "dev"

    def scored(table: list[Row]) -> Results:
        """A row with an empty label is context only."""
        pairs = zip(table, scorer.score(messages(table)), strict=True)
        return [(row, score) for row, score in pairs if row.get("label") != ""]

    for name in RANKED:
        results = scored(sample(rows(folder / f"{name}.csv"), size))
        precision = average_precision_score(labels(results), [each.score for _, each in results])
        yield f"{name}: AP {precision:.3f}, F1 {f1_score(labels(results), flags(results)):.3f}"
    for name in HATECHECK:
        results = scored(rows(folder / f"{name}.csv"))
        accuracy = balanced_accuracy_score(labels(results), flags(results))
        yield f"{name}: balanced accuracy {accuracy:.3f}"
        harmless = [each for each in results if each[0]["label"] == "0"]
        shares = (f"{group} {mean(flags(own)):.0%}" for group, own in grouped(harmless, "identity"))
        yield f"  false alarms: {', '.join(shares)}"
    results = scored(rows(folder / "sms_spam.csv"))
    scams = [score.categories.get("scam", 0) for _, score in results]
    yield f"sms_spam: AP of scam {average_precision_score(labels(results), scams):.3f}"
    yield f"everyday sentences: {alarms(scored(rows(folder / 'everyday.csv')))}"
    table = rows(folder / "noisyhate.csv")
    plain = scorer.score(messages(table, "plain"))
    disguised = scored([row for row, score in zip(table, plain, strict=True) if score.flagged])
    yield f"noisyhate: {mean(flags(disguised)):.1%} of flags survive a disguise"
    yield f"everyday chat: {alarms(scored(sample(everyday_chat(root), size)))}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("--rows", type=int, help="use about this many rows of each larger set")
    arguments = parser.parse_args()
    for figure in figures(arguments.corpora, arguments.rows):
        print(figure, flush=True)


if __name__ == "__main__":
    main()
