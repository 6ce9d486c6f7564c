"""What learning gains on public data, and what it costs.

    python benchmarks/learning.py FOLDER [PART ...] [--sets NAME ...]

FOLDER holds conda, gametox, formspring, ado_fr and youtube_users as CSV. The parts are:

    accuracy   learn on some rooms and score the others, with 500 labels and with all
    learners   every learner side by side, with and without the context features
    queue      labels as a service gets them: of flags, and of a small random sample
    cost       time and memory for 20,000 labels
    risk       the AUC of the risk profile
"""

import argparse
import json
import random
import resource
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np
from accuracy import messages, rows

from scoring import Policy, Scorer
from scoring.learning import CommunityModel, Example, in_conversation, learn
from scoring.learning.evaluation import evaluate
from scoring.learning.folds import split
from scoring.learning.metrics import Metrics, measure

SETS = ("conda", "gametox", "formspring", "ado_fr")
Examples = Sequence[Example]


def load(folder: Path, name: str) -> list[Example]:
    table = rows(folder / f"{name}.csv")
    labels = (row["label"] == "1" if row["label"] else None for row in table)
    return in_conversation(list(map(Example, messages(table), labels)))


def thirds(examples: Examples) -> Iterator[tuple[Examples, Examples]]:
    """Two thirds of the rooms to learn from and one to score, in turn. No rooms: of the rows."""
    labels = np.array([bool(each.label) for each in examples])
    for fold in split([each.message for each in examples], labels, 3)[1]:
        held = set(fold.tolist())
        rest = [each for row, each in enumerate(examples) if row not in held]
        yield rest, [examples[row] for row in sorted(held)]


def measured(examples: Examples, model: CommunityModel | None = None) -> Metrics:
    scores = Scorer(Policy(community=model)).score([each.message for each in examples])
    return evaluate([each.label for each in examples], scores).overall


def show(title: str, results: Sequence[Metrics]) -> None:
    names = ("average_precision", "precision", "recall", "f1")
    figures = (mean(getattr(each, name) or 0 for each in results) for name in names)
    each = " ".join(f"{each.average_precision:.3f}" for each in results)
    print(
        "  {:24} AP {:.3f}  precision {:.2f}  recall {:.2f}  F1 {:.2f}".format(title, *figures),
        end="",
    )
    print(f"  (AP by third: {each})" if len(results) > 1 else "", flush=True)


def accuracy(examples: Examples) -> None:
    results: dict[str, list[Metrics]] = {"no learning": [], "500 labels": [], "all labels": []}
    for train, test in thirds(examples):
        few = random.Random(0).sample([each for each in train if each.label is not None], 500)
        for found, model in zip(results.values(), (None, learn(few), learn(train)), strict=True):
            found.append(measured(test, model))
    for title, found in results.items():
        show(title, found)


def learners(examples: Examples) -> None:
    model = learn(examples)
    for trial in (model.report.baseline, *model.report.trials):
        show(trial.name, [trial.metrics])
    print(f"  chose {model.report.chosen}, sway {model.scale.sway}")


def queue(examples: Examples) -> None:
    train, test = next(thirds(examples))
    scores = Scorer().score([each.message for each in train])
    pairs = [pair for pair in zip(train, scores, strict=True) if pair[0].label is not None]
    flags = [each for each, score in pairs if score.flagged]
    rest = [each for each, score in pairs if not score.flagged]
    show("no learning", [measured(test)])
    show(f"{len(flags)} flags", [measured(test, learn(flags, may_raise=False))])
    for rate in (0.01, 0.05):
        drawn = random.Random(0).sample(rest, round(rate * len(rest)))
        model = learn(flags + [replace(each, weight=1 / rate) for each in drawn])
        show(f"and {len(drawn)} sampled", [measured(test, model)])


def cost(folder: Path) -> None:
    """Distinct lines, since a repeated one is read once. Formspring's are the longest."""
    pooled = {each.message.text: each for name in SETS[2::-1] for each in load(folder, name)}
    examples = [each for each in pooled.values() if each.label is not None][:20_000]
    wall, processor = time.perf_counter(), time.process_time()
    size = len(learn(examples).to_bytes())
    print(
        f"{len(examples):,} labels, {sum(len(each.message.text.split()) for each in examples):,} "
        f"words: {time.perf_counter() - wall:.0f} s, {time.process_time() - processor:.0f} s of "
        f"CPU, {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10:.0f} MB at most, "
        f"and a model of {size / 2**20:.1f} MB"
    )


def risk(folder: Path) -> None:
    path = folder / "youtube_users.csv"
    command = [sys.executable, Path(__file__).parents[1] / "manage.py", "risk", path, "--json"]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    risks = {each["speaker"]: each for each in map(json.loads, output.splitlines())}
    labels = {row["speaker"]: row["label"] == "1" for row in rows(path)}
    for name in ("expert_risk", "risk"):
        scores = [risks[speaker][name] for speaker in labels]
        print(f"{name}: AUC {measure([*labels.values()], scores, [False] * len(scores)).auc:.3f}")


def main() -> None:
    once, by_set = (cost, risk), (accuracy, learners, queue)
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", default=[part.__name__ for part in (*once, *by_set)])
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    options = parser.parse_args()
    if unknown := set(options.parts) - {part.__name__ for part in (*once, *by_set)}:
        parser.error(f"there is no part {unknown.pop()!r}")
    for whole in once:
        if whole.__name__ in options.parts:
            whole(options.folder)
    for name in options.sets:
        for part in by_set:
            if part.__name__ in options.parts:
                print(f"{name}: {part.__name__}")
                part(load(options.folder, name))


if __name__ == "__main__":
    main()
