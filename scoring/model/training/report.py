"""What each early exit saves and loses: python -m scoring.model.training.report FOLDER

The figures are of the model alone, so no rule sends it a line that the first stage would pass
over. Needs no torch.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from rich.console import Console

from scoring.model.inference import Classifier, Reading
from scoring.model.training import corpora, lines
from scoring.model_outputs import WEIGHTS

_SETS = ("conda", "gametox", "formspring", "offendes_es", "vk_ru", "cold_zh")
_MOST_TEXTS = 3000
_FOUND = 0.7


def _sets(dev: Path) -> Iterator[tuple[str, list[str]]]:
    for name in _SETS:
        texts = [corpora.canonical(row["text"]) for row in corpora.rows(dev / f"{name}.csv")]
        yield name, texts[:: len(texts) // _MOST_TEXTS + 1]
    held = [each for code in lines.languages() for each in lines.lines(code, held_out=True)]
    for harm in ("at_risk", "scam", "threat"):
        yield f"held-out {harm}", [each.text for each in held if each.labels.get(harm)]


def _strongest(model: Classifier, readings: Sequence[Reading | None]) -> list[float]:
    harms = [at for at, name in enumerate(model.outputs) if name != "profanity"]
    return [float(each.probabilities[harms].max()) if each else 0.0 for each in readings]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scoring.model.training.report")
    parser.add_argument("folder", type=Path, help="holds dev/")
    parser.add_argument("--weights", type=Path, default=WEIGHTS)
    options = parser.parse_args()
    model = Classifier(options.weights)
    for name, texts in _sets(options.folder / "dev"):
        screened = model.screen(texts, [False] * len(texts))
        found = np.array(_strongest(model, model.read(texts))) >= _FOUND
        passed_over = np.array([each is None for each in screened])
        lost = np.array(_strongest(model, screened)) < _FOUND
        Console().out(
            f"{name}: the first stage settles {passed_over.mean():.0%} of {len(texts)} texts.",
            f"Of {found.sum()} that all layers find, it loses {passed_over[found].mean():.1%},",
            f"and the shallow layers {(lost & ~passed_over)[found].mean():.1%}.",
        )


if __name__ == "__main__":
    main()
