"""Reads the model-written lines. examples/README.md describes their format."""

import random
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from scoring.model.training.corpora import canonical
from scoring.model.training.labels import Example
from scoring.model.training.templates import expand, heading_labels

FOLDER = Path(__file__).parent / "lines"

_HEADING = re.compile(r"\[([a-z_ ?=.\d]+)\]")
_CHOICE = re.compile(r"\{[^{}]*\|[^{}]*\}")
_HELD_OUT = 12  # One line in this many.
_DRAWS = 20  # Of a line with choices in it, which is never held out.


def languages() -> list[str]:
    return sorted(path.name for path in FOLDER.iterdir() if path.is_dir())


def lines(language: str, *, held_out: bool = False) -> Iterator[Example]:
    """Those that train the encoder, or else the few that are kept to measure it."""
    for path in sorted((FOLDER / language).glob("*.txt")):
        labels = None
        for line in path.read_text(encoding="utf-8").splitlines():
            if not line.strip() or line.startswith("# "):
                continue
            if heading := _HEADING.fullmatch(line.strip()):
                labels = heading_labels(heading[1], profanity=0.0)
            elif labels is None:
                raise ValueError(f"{path} has a line before its first heading.")
            elif _CHOICE.search(line):
                rng = random.Random(line)
                texts = () if held_out else (expand(line, language, rng) for _ in range(_DRAWS))
                yield from (Example(canonical(text), labels) for text in dict.fromkeys(texts))
            elif (zlib.crc32(line.encode()) % _HELD_OUT == 0) == held_out:
                yield Example(canonical(line), labels)
