"""Packs texts side by side into rows, so that a batch mixes all lengths and pads almost nothing."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from math import nan

import torch
from torch import Tensor

from scoring.model import words
from scoring.model.inference import WINDOW
from scoring.model.training.labels import TARGETS, Example, folded

ROW = WINDOW
_ROWS = 16
_PATIENCE = 8  # Texts that may fail to fit before a batch is closed.


@dataclass(frozen=True)
class Bag:
    """For each distinct word, the rows of a table that add up to it."""

    rows: Tensor
    offsets: Tensor
    weights: Tensor

    @classmethod
    def of(cls, lists: list[list[int]]) -> "Bag":
        return cls(
            torch.tensor([row for rows in lists for row in rows]),
            torch.tensor([0, *accumulate(len(rows) for rows in lists[:-1])]),
            torch.tensor([len(rows) ** -0.5 for rows in lists for _ in rows]),
        )


@dataclass(frozen=True)
class Batch:
    pieces: Bag
    spelling: Bag
    # By row and column: the distinct word, its position in its text, and that text.
    words: Tensor
    positions: Tensor
    owners: Tensor
    # By text and word: where it stands in the flattened rows, or -1; and its mark, or NaN.
    places: Tensor
    marks: Tensor
    targets: Tensor


def batches(examples: list[Example], vocabulary: words.Vocabulary) -> Iterator[tuple[Batch, int]]:
    """Each batch, with the number of texts in it."""
    pieces, spelling = cache(vocabulary.pieces), cache(words.spelling)
    for rows in _pack(examples):
        distinct: dict[str, int] = {}
        cells: list[tuple[int, int, int]] = []
        places, marks, targets = [], [], []
        for row in rows:
            for example, text in row:
                padding = ROW - len(text)
                places.append([*range(len(cells), len(cells) + len(text)), *[-1] * padding])
                marks.append([*example.marks, *[nan] * ROW][:ROW])
                targets.append([example.labels.get(target, nan) for target in TARGETS])
                cells += [
                    (distinct.setdefault(word, len(distinct)), position, len(places))
                    for position, word in enumerate(text)
                ]
            cells += [(0, 0, 0)] * (-len(cells) % ROW)
        grid = torch.tensor(cells).view(-1, ROW, 3)
        yield (
            Batch(
                Bag.of([pieces(word) for word in distinct]),
                Bag.of([spelling(word) for word in distinct]),
                grid[..., 0],
                grid[..., 1],
                grid[..., 2],
                torch.tensor(places),
                torch.tensor(marks),
                torch.tensor(targets),
            ),
            len(places),
        )


def _pack(examples: list[Example]) -> Iterator[list[list[tuple[Example, list[str]]]]]:
    waiting = [(example, folded(example.text)[:ROW]) for example in examples]
    while waiting:
        rows: list[list[tuple[Example, list[str]]]] = [[] for _ in range(_ROWS)]
        room, misfits = [ROW] * _ROWS, list[tuple[Example, list[str]]]()
        while waiting and len(misfits) < _PATIENCE:
            example, text = waiting.pop()
            at = next((at for at in range(_ROWS) if room[at] >= len(text)), None)
            if at is None:
                misfits.append((example, text))
            else:
                rows[at].append((example, text))
                room[at] -= len(text)
        waiting += misfits
        yield rows
