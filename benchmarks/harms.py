"""The gravest harms found, and their near misses left alone: python benchmarks/harms.py [FILE]

Without FILE, it measures two model-written sets: harms.jsonl, beside this file, and the lines that
training holds out. FILE is JSON Lines, with `text`, `language`, `flagged` and, where that is
true, `category`.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from scoring import Message, Scorer
from scoring.languages import LANGUAGES
from scoring.model.training import lines

GRAVE = ("at_risk", "scam", "threat")
HARMLESS = "left alone"

# A text, its language, and its category or HARMLESS.
Case = tuple[str, str, str]


def held_out() -> Iterator[Case]:
    for language in LANGUAGES:
        for each in lines.lines(language, held_out=True):
            found = {name for name, value in each.labels.items() if value} - {"profanity"}
            for kind in found.intersection(GRAVE) if found else [HARMLESS]:
                yield each.text, language, kind


def from_file(path: Path) -> Iterator[Case]:
    for row in map(json.loads, path.read_text(encoding="utf-8").splitlines()):
        yield row["text"], row["language"], row["category"] if row["flagged"] else HARMLESS


def report(title: str, cases: list[Case]) -> None:
    print(title)
    # In the training lines, a placeholder stands for each link.
    scores = Scorer().score([Message(x.replace("@url", "https://a.example")) for x, _, _ in cases])
    right = defaultdict(list)
    for (_, language, kind), score in zip(cases, scores, strict=True):
        raised = {*score.flags, *score.concerns}
        group = "English" if language == "en" else "other languages"
        right[kind, group].append(not raised if kind == HARMLESS else kind in raised)
    for (kind, group), each in sorted(right.items()):
        print(f"  {kind}, {group}: {mean(each):.0%} of {len(each)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, nargs="?")
    given = parser.parse_args().file
    path = given or Path(__file__).with_suffix(".jsonl")
    report(path.name, list(from_file(path)))
    if not given:
        report("Held out of training", list(held_out()))


if __name__ == "__main__":
    main()
