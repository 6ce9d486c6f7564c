"""Reads the model-written examples. examples/README.md describes their format."""

import random
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from scoring.model.training.labels import BENIGN, TARGETS, Example

FOLDER = Path(__file__).parent / "examples"
LANGUAGES = ("en", "fr")

_CHOICE = re.compile(r"\{([^{}]*)\}")
_SLOT = re.compile(r"<([a-z_]+)>")
_HEADING = re.compile(r"\[(.+)\](?: x(\d+))?")


@dataclass(frozen=True, slots=True)
class Template:
    pattern: str
    language: str
    labels: Mapping[str, float]
    draws: int

    def examples(self, rng: random.Random) -> list[Example]:
        """Up to `draws` texts, none more than twice."""
        texts = Counter(expand(self.pattern, self.language, rng) for _ in range(self.draws))
        return [Example(text, self.labels) for text, n in texts.items() for _ in range(min(n, 2))]


@cache
def slots(language: str) -> dict[str, list[str]]:
    """The fillers of each slot. An indented line continues the one above."""
    text = "\n".join(_lines(FOLDER / language / "slots.txt")).replace("\n ", ",")
    return {
        name: [filler.strip() for filler in fillers.split(",") if filler.strip()]
        for name, fillers in (line.split(":", 1) for line in text.splitlines())
    }


def expand(pattern: str, language: str, rng: random.Random) -> str:
    while True:
        pattern, choices = _CHOICE.subn(lambda found: rng.choice(found[1].split("|")), pattern)
        pattern, filled = _SLOT.subn(lambda found: rng.choice(slots(language)[found[1]]), pattern)
        if not choices and not filled:
            return " ".join(pattern.split())


def templates(language: str) -> Iterator[Template]:
    for path in sorted((FOLDER / language).glob("*.txt")):
        if path.name == "slots.txt":
            continue
        labels, draws = None, 0
        for line in _lines(path):
            if heading := _HEADING.fullmatch(line):
                labels, draws = heading_labels(heading[1]), int(heading[2] or 3)
            elif labels is None:
                raise ValueError(f"{path.name} has an example before its first heading.")
            else:
                for pattern in line.split(" // "):
                    yield Template(pattern, language, labels, draws)


def _lines(path: Path) -> list[str]:
    lines = path.read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line.strip() and not line.startswith("#")]


def heading_labels(heading: str, **unless_named: float) -> dict[str, float]:
    labels = {**BENIGN, **unless_named}
    for term in heading.split():
        name, _, value = term.removesuffix("?").partition("=")
        if name not in (*TARGETS, "benign"):
            raise ValueError(f"Unknown label in [{heading}]: {name}")
        if term.endswith("?"):
            labels.pop(name, None)
        elif name != "benign":
            labels[name] = float(value or 1)
    return labels
