"""What each early exit saves and loses: python -m scoring.model.training.report FOLDER

The figures are of the model alone, so no rule sends it a line that the first stage would pass
over. Needs no torch.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from rich.console import Console

from scoring.model.inference import Classifier, Reading, depth_for
from scoring.model.training import corpora, lines
from scoring.model_outputs import WEIGHTS

_SETS = {"conda": "en", "formspring": "en", "offendes_es": "es", "vk_ru": "ru", "cold_zh": "zh"}
_MOST_TEXTS = 1500
_FOUND = 0.7


def _sets(dev: Path) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Each set's texts, with their languages."""
    for name, language in _SETS.items():
        texts = [corpora.canonical(row["text"]) for row in corpora.rows(dev / f"{name}.csv")]
        yield name, [(text, language) for text in texts[:: len(texts) // _MOST_TEXTS + 1]]
    held = [(each, code) for code in lines.languages() for each in lines.lines(code, held_out=True)]
    for harm in ("at_risk", "scam", "threat"):
        yield (
            f"held-out {harm}",
            [(each.text, code) for each, code in held if each.labels.get(harm)],
        )


def _strongest(model: Classifier, readings: Sequence[Reading | None]) -> list[float]:
    harms = [at for at, name in enumerate(model.outputs) if name != "profanity"]
    return [float(each.probabilities[harms].max()) if each else 0.0 for each in readings]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scoring.model.training.report")
    parser.add_argument("folder", type=Path, help="holds dev/")
    parser.add_argument("--weights", type=Path, default=WEIGHTS)
    options = parser.parse_args()
    model = Classifier(options.weights)
    for name, rows in _sets(options.folder / "dev"):
        texts = [text for text, _ in rows]
        screened = [model.screen([row[0]], [False], depth_for(*row))[0] for row in rows]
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
