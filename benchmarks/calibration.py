"""Does 0.7 mean the same here as at Perspective, and as at a space's own thresholds?

    python benchmarks/calibration.py --perspective gc.csv --chat gametox.csv

--perspective is a CSV of comments with `text`, a human `label`, and Perspective's TOXICITY as
`api`, as Pavlopoulos et al. 2020 published them. --chat is a CSV with `text`.
docs/integrators/perspective.md shows the comparison with Perspective.
"""

import argparse
from pathlib import Path

import numpy as np
from accuracy import rows

from moderation.score_api import scale
from scoring import SHIPPED_CATEGORIES, Category, Message, Mode, Policy, Scorer

LINES = (0.5, 0.7, 0.8, 0.9)
MOVED = {
    "0.7, the default": Policy(),
    "0.5 throughout": Policy(thresholds=dict.fromkeys(SHIPPED_CATEGORIES, 0.5)),
    "0.9 for insults": Policy(thresholds={Category.INSULT: 0.9}),
}


def against_perspective(path: Path) -> None:
    table, policy = rows(path), Policy()
    scores = Scorer(policy).score([Message(row["text"]) for row in table])
    levels = [scale.levels(score, policy) for score in scores]
    plain = np.array([max(each.values()) for each in levels])
    ours = np.array([scale.toxicity(each) for each in levels])
    theirs = np.array([float(row["api"]) for row in table])
    toxic = np.array([row["label"] == "1" for row in table])
    print(f"\n{len(table):,} comments, {toxic.sum()} of them labelled toxic\n")
    print("| TOXICITY from | Perspective (toxic) | Upstander (toxic) | Both | Uncalibrated |")
    print("|---|---|---|---|---|")
    for line in LINES:
        one, other = theirs >= line, ours >= line
        counts = " | ".join(f"{each.sum()} ({toxic[each].sum()})" for each in (one, other))
        print(f"| {line} | {counts} | {(one & other).sum()} | {(plain >= line).sum()} |")


def against_flags(path: Path) -> None:
    messages = [Message(row["text"]) for row in rows(path)]
    print(f"\n{len(messages):,} lines of chat, each scored alone\n")
    print("| The space's thresholds | It flags | 0.7 disagrees, uncalibrated | Calibrated |")
    print("|---|---|---|---|")
    for name, policy in MOVED.items():
        flagging = [each for each in policy.categories if policy.mode(each) is Mode.SUPERVISED]
        flagged = plain = calibrated = 0
        for score in Scorer(policy).score(messages):
            levels = scale.levels(score, policy)
            flagged += score.flagged
            plain += score.flagged != any(score.categories.get(c, 0) >= 0.7 for c in flagging)
            calibrated += score.flagged != any(levels[c] >= 0.7 for c in flagging)
        print(f"| {name} | {flagged:,} | {plain:,} | {calibrated:,} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--perspective", type=Path, required=True)
    parser.add_argument("--chat", type=Path, required=True)
    arguments = parser.parse_args()
    against_flags(arguments.chat)
    against_perspective(arguments.perspective)


if __name__ == "__main__":
    main()
