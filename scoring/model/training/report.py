"""The model card's figures: python -m scoring.model.training.report FOLDER

They are of the model alone, with no rules and no conversation. Needs no torch.
"""

import argparse
from pathlib import Path

import numpy as np
from rich.console import Console
from sklearn.metrics import (
    average_precision_score,
    balanced_accuracy_score,
    f1_score,
    roc_auc_score,
)

from scoring.model.inference import Classifier, Floats
from scoring.model.training import corpora
from scoring.model.training.labels import HARMS
from scoring.model_outputs import WEIGHTS

THRESHOLD = 0.5
_SETS = ("formspring", "conda", "gametox", "ado_fr", "hatecheck", "hatecheck_fr")


def everyday_chat(train: Path) -> dict[str, list[str]]:
    """The texts held out of training."""
    return {
        "goemotions": [e.text for e in corpora.goemotions(train / "goemotions", "test.tsv")],
        "ubuntu_irc": [e.text for e in corpora.ubuntu_irc(train / "ubuntu_irc", held_out=True)],
    }


def scores(model: Classifier, texts: list[str], *, closely: bool = False) -> Floats:
    """The strongest category but profanity."""
    readings = model.read([corpora.canonical(text) for text in texts], closely=closely)
    return np.array([each.probabilities[: len(HARMS)].max() for each in readings])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scoring.model.training.report")
    parser.add_argument("folder", type=Path, help="holds train/ and dev/")
    parser.add_argument("--weights", type=Path, default=WEIGHTS)
    options = parser.parse_args()
    model, say, dev = Classifier(options.weights), Console().out, options.folder / "dev"

    for name in _SETS:
        rows = [row for row in corpora.rows(dev / f"{name}.csv") if row["label"]]
        truth = np.array([row["label"] == "1" for row in rows])
        found = scores(model, [row["text"] for row in rows], closely="identity" in rows[0])
        flagged = found >= THRESHOLD
        say(
            f"{name}: AP {average_precision_score(truth, found):.3f},",
            f"AUC {roc_auc_score(truth, found):.3f}, F1 {f1_score(truth, flagged):.3f},",
            f"balanced accuracy {balanced_accuracy_score(truth, flagged):.3f}",
        )
        identities = np.array([row.get("identity", "") for row in rows])
        for identity in sorted(set(identities) - {""}):
            harmless, hateful = (flagged[(identities == identity) & k] for k in (~truth, truth))
            say(
                f"  {identity}: false alarms {harmless.sum()} of {len(harmless)},",
                f"hate found {hateful.sum()} of {len(hateful)}",
            )

    rows = list(corpora.rows(dev / "noisyhate.csv"))
    plain, disguised = (scores(model, [r[c] for r in rows]) >= THRESHOLD for c in ("plain", "text"))
    say(f"noisyhate: {disguised[plain].mean():.1%} of {plain.sum()} flags survive the disguise")
    for name, texts in everyday_chat(options.folder / "train").items():
        say(f"{name}: {(scores(model, texts) >= THRESHOLD).mean():.2%} of {len(texts)} flagged")


if __name__ == "__main__":
    main()
