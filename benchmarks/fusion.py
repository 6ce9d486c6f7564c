"""Fits the weights in scoring/analysis/fusion.py: python benchmarks/fusion.py CORPORA

It climbs one weight at a time. The aim is the mean of each set's average precision or balanced
accuracy, less a penalty for flagging more everyday talk than a community would put up with.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from statistics import mean

from accuracy import (
    HATECHECK,
    RANKED,
    Results,
    Row,
    everyday_chat,
    flags,
    grouped,
    labels,
    messages,
    rows,
    sample,
)
from sklearn.metrics import average_precision_score, balanced_accuracy_score

from scoring import Policy, Scorer
from scoring.analysis.fusion import FITTED, Weights, fuse
from scoring.analysis.model_reading import ModelReader
from scoring.analysis.parsed import apply_rules
from scoring.rules.tree import rulebook
from scoring.text.pipeline import pipeline

ROWS = 3000
STEPS = (0.05,)
# The share of everyday talk that may be flagged: in any one language, and of English chat.
IN_A_LANGUAGE, OF_CHAT = 0.01, 0.005
PENALTY = 5

Scored = Callable[[Weights], Results]


def prepared(table: Sequence[Row]) -> Scored:
    """The rules and the model run once. Each line is then judged without its conversation."""
    table, policy, rules = (
        [x for x in table if x.get("label") != ""],
        Policy(),
        rulebook(frozenset()),
    )
    chat = [replace(each, speaker=None) for each in messages(table)]
    parsed = [apply_rules(each, pipeline(policy.languages, (), ()), rules) for each in chat]
    opinions = ModelReader(policy, rules.enabled).read(parsed)

    def scored(weights: Weights) -> Results:
        fused = (fuse(*each, (), weights) for each in zip(parsed, opinions, strict=True))
        readings = [replace(x, notable=x.overall(x.categories) > 0.6) for x in fused]
        return list(zip(table, Scorer().judge(chat, readings), strict=True))

    return scored


def objective(corpora: Path) -> Callable[[Weights], float]:
    dev = corpora / "dev"
    ranked = [prepared(sample(rows(dev / f"{name}.csv"), ROWS)) for name in RANKED]
    checks = [prepared(rows(dev / f"{name}.csv")[::3]) for name in HATECHECK]
    sentences = prepared(rows(dev / "everyday.csv"))
    chat = prepared(sample(everyday_chat(corpora), ROWS))

    def value(weights: Weights) -> float:
        figures = []
        for results in (each(weights) for each in ranked):
            figures.append(average_precision_score(labels(results), [x.score for _, x in results]))
        for results in (each(weights) for each in checks):
            figures.append(balanced_accuracy_score(labels(results), flags(results)))
        worst = max(mean(flags(own)) for _, own in grouped(sentences(weights), "group"))
        excess = max(worst - IN_A_LANGUAGE, 0) + max(mean(flags(chat(weights))) - OF_CHAT, 0)
        return float(mean(figures) - PENALTY * excess)

    return value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="holds dev/ and train/")
    value = objective(parser.parse_args().corpora)
    best, most = FITTED, value(FITTED)
    for step in STEPS:
        for name in asdict(best):
            for move in (step, -step):
                while 0 <= (moved := round(getattr(best, name) + move, 2)) <= 1:
                    if (found := value(replace(best, **{name: moved}))) <= most:
                        break
                    best, most = replace(best, **{name: moved}), found
                    print(f"{most:.4f} {best}", flush=True)
    print(f"Best: {most:.4f} {best}")


if __name__ == "__main__":
    main()
