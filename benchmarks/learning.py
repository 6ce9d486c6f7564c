"""What learning gains on public data, and what it costs.

    python benchmarks/learning.py FOLDER [PART ...] [--sets NAME ...]

FOLDER holds conda, gametox, formspring, ado_fr, sms_spam, everyday and youtube_users as CSV.
The parts are:

    accuracy   learn on two thirds of the rooms and score the others: 100 labels, 500, and all
    teaching   200 lines that Teach chose against 500 random ones, and how true its estimate is
    category   a category from ten lines that break a rule and ten that do not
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
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np
from accuracy import messages, rows

from scoring import ExampleLine, Policy, Scorer
from scoring.learning import CommunityModel, Example, LearningError, in_conversation, learn
from scoring.learning.active.pool import Pool
from scoring.learning.active.teaching import Teaching
from scoring.learning.evaluation import evaluate
from scoring.learning.folds import split
from scoring.learning.metrics import Metrics, measure
from scoring.own.examples import fitted
from scoring.own.features import Features, plain
from scoring.policy import DEFAULT_THRESHOLD

SETS = ("conda", "gametox", "formspring", "ado_fr")
DRAWS = 3
Examples = Sequence[Example]


def load(folder: Path, name: str) -> list[Example]:
    table = rows(folder / f"{name}.csv")
    labels = (row["label"] == "1" if row["label"] else None for row in table)
    return in_conversation(list(map(Example, messages(table), labels)))


def thirds(examples: Examples) -> Iterator[tuple[Examples, Examples]]:
    """Two thirds of the rooms to learn from and one to score, in turn. No rooms: of the rows."""
    labels = np.array([bool(each.label) for each in examples])
    for fold in split([each.message for each in examples], labels, 3)[1]:
        rest = np.delete(np.arange(len(examples)), fold)
        yield [examples[row] for row in rest], [examples[row] for row in fold]


def drawn(examples: Examples, count: int, seed: int) -> list[Example]:
    labelled = [each for each in examples if each.label is not None]
    return random.Random(seed).sample(labelled, min(count, len(labelled)))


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
    print(f"  (AP by draw: {each})" if len(results) > 1 else "", flush=True)


def accuracy(examples: Examples) -> None:
    parts = list(thirds(examples))
    before = [measured(test) for _, test in parts]
    show("no learning", before)
    for count in (100, 500):
        results, gains = [], []
        for (train, test), unlearned in zip(parts, before, strict=True):
            for seed in range(DRAWS):
                results.append(measured(test, learned(drawn(train, count, seed))))
                gains.append(results[-1].average_precision - unlearned.average_precision)
        show(f"{count} labels", results)
        print(f"  {'':24} the least gain is {min(gains):+.3f}")
    show("all labels", [measured(test, learn(train)) for train, test in parts])


def learned(examples: Examples) -> CommunityModel | None:
    """None where a draw holds too few of one class."""
    with suppress(LearningError):
        return learn(examples)
    return None


def teaching(examples: Examples) -> None:
    chosen, random_ones = [], []
    for seed, (train, test) in enumerate(thirds(examples)):
        random_ones.append(measured(test, learned(drawn(train, 500, seed))))
        lines = drawn(train, 3000, seed)
        pool = Pool.read([each.message for each in lines], Policy())
        answers: dict[int, bool | None] = {}
        while len(answers) < 200:
            answers |= {row: lines[row].label for row in Teaching(pool, answers).choose(4)}
        chosen.append(measured(test, learned([lines[row] for row in answers])))
        if estimate := Teaching(pool, answers).estimate():
            figures = (estimate.after.precision, estimate.after.recall)
            said = (f"{x.value:.2f} ({x.low:.2f} to {x.high:.2f})" if x else "-" for x in figures)
            print(
                "  estimated precision {} and recall {};".format(*said),
                f"measured {chosen[-1].precision:.2f} and {chosen[-1].recall:.2f}",
            )
    show("200 chosen", chosen)
    show("500 random", random_ones)


def category(folder: Path) -> None:
    """Of the lines that were not drawn. Each head is also tried on chat about other things."""
    chat = [
        plain(each.message.text)
        for name in ("conda", "everyday")
        for each in drawn(load(folder, name), 1500, 0)
    ]
    ordinary = Features.of(chat)
    spam = [ExampleLine(x.message.text, bool(x.label)) for x in load(folder, "sms_spam")]
    narrow = rules_in("shared_word.txt")
    for name, lines in {"sms_spam": spam, **rules_in("own_rules.txt"), **narrow}.items():
        texts, labels = [plain(x.text) for x in lines], np.array([x.label for x in lines])
        features, results, alarms = Features.of(texts), [], []
        kinds = [np.flatnonzero(labels == each).tolist() for each in (True, False)]
        draws = [[random.Random(seed).sample(kind, 10) for kind in kinds] for seed in range(5)]
        for breaking, keeping in [[kind[:10] for kind in kinds]] if name in narrow else draws:
            given = breaking + keeping
            found = fitted(tuple(lines[row] for row in given))
            scores = np.delete(found.scores(texts, features), given)
            results.append(measure(np.delete(labels, given), scores, scores >= DEFAULT_THRESHOLD))
            alarms.append(np.mean(found.scores(chat, ordinary) >= DEFAULT_THRESHOLD))
        show(name, results)
        print(f"  {'':24} flags {mean(alarms):.2%} of other chat")


def rules_in(file: str) -> dict[str, list[ExampleLine]]:
    rules: dict[str, list[ExampleLine]] = {}
    for row in Path(__file__).with_name(file).read_text(encoding="utf-8").splitlines():
        if row.startswith("["):
            lines = rules[row.strip("[]")] = []
        elif row.startswith(("+ ", "- ")):
            lines.append(ExampleLine(row[2:], row[0] == "+"))
    return rules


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
        sample = drawn(rest, round(rate * len(rest)), 0)
        model = learn(flags + [replace(each, weight=1 / rate) for each in sample])
        show(f"and {len(sample)} sampled", [measured(test, model)])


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
    once, by_set = (category, cost, risk), (accuracy, teaching, learners, queue)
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
