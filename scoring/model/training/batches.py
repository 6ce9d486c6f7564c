"""Packs texts side by side into rows, so that a batch mixes all lengths and pads almost nothing."""

from collections.abc import Iterator, Sequence
from math import nan
from typing import NamedTuple

import torch
from torch import Tensor

from scoring.model.pieces import START, WINDOW, Vocabulary
from scoring.model.training.labels import TARGETS, Example

_ROWS = 20
_PATIENCE = 8  # Texts that may fail to fit before a batch is closed.


class Batch(NamedTuple):
    # By row and column: the piece, its position in its text, that text from 1 up, and its mark.
    ids: Tensor
    positions: Tensor
    owners: Tensor
    marks: Tensor
    # By text.
    targets: Tensor

    def first_rows(self, count: int) -> "Batch":
        texts = int(self.owners[:count].max())
        ids, positions, owners, marks = (grid[:count] for grid in self[:4])
        return Batch(ids, positions, owners, marks, self.targets[:texts])


class _Text(NamedTuple):
    ids: list[int]
    marks: list[float]
    targets: list[float]


def batches(examples: Sequence[Example], vocabulary: Vocabulary) -> Iterator[Batch]:
    for rows in _pack([_text(example, vocabulary) for example in reversed(examples)]):
        cells: list[tuple[int, int, int]] = []
        marks: list[float] = []
        targets = []
        for row in rows:
            for text in row:
                targets.append(text.targets)
                cells += [(piece, at, len(targets)) for at, piece in enumerate(text.ids)]
                marks += text.marks
            padding = -len(cells) % WINDOW
            cells += [(START, 0, 0)] * padding
            marks += [nan] * padding
        ids, positions, owners = torch.tensor(cells).view(-1, WINDOW, 3).unbind(2)
        grid = torch.tensor(marks).view(-1, WINDOW)
        yield Batch(ids, positions, owners, grid, torch.tensor(targets))


def _text(example: Example, vocabulary: Vocabulary) -> _Text:
    ids, marks = [START], [nan]
    for at, word in enumerate(example.text.split()):
        pieces = vocabulary.ids(word)
        ids += pieces
        marks += [example.marks[at] if example.marks else nan] * len(pieces)
    targets = [example.labels.get(target, nan) for target in TARGETS]
    return _Text(ids[:WINDOW], marks[:WINDOW], targets)


def _pack(waiting: list[_Text]) -> Iterator[list[list[_Text]]]:
    while waiting:
        rows: list[list[_Text]] = [[] for _ in range(_ROWS)]
        room, misfits = [WINDOW] * _ROWS, list[_Text]()
        while waiting and len(misfits) < _PATIENCE:
            text = waiting.pop()
            at = next((at for at in range(_ROWS) if room[at] >= len(text.ids)), None)
            if at is None:
                misfits.append(text)
            else:
                rows[at].append(text)
                room[at] -= len(text.ids)
        waiting += misfits
        yield rows
