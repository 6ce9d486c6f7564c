"""Splitting labels so that a learner is never tested on a room that it has seen."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from scoring.learning.features import Rows
from scoring.messages import Message

# However uneven the rooms are, a learner gets this share of each class.
_LEAST_SHARE = 0.4


def split(
    messages: Sequence[Message], labels: NDArray[np.bool_], count: int
) -> tuple[str, list[Rows]]:
    """What the folds were split by, and the rows of each."""
    texts = [each.text.casefold() for each in messages]
    rooms = [
        (each.room,) if each.room else text for each, text in zip(messages, texts, strict=True)
    ]
    ways: dict[str, Sequence[Hashable]] = {"room": rooms, "text": texts}
    if not any(each.room for each in messages):
        del ways["room"]
    for name, keys in ways.items():
        folds = _assign(keys, labels, count)
        held = np.array([np.bincount(labels[fold], minlength=2) for fold in folds])
        if (held <= (1 - _LEAST_SHARE) * held.sum(0)).all():
            return name, folds
    return "message", _assign(range(len(messages)), labels, count)


def _assign(keys: Sequence[Hashable], labels: NDArray[np.bool_], count: int) -> list[Rows]:
    """Gives each group, the largest first, to the fold that has least of its classes."""
    groups = defaultdict(list)
    for row, key in enumerate(keys):
        groups[key].append(row)
    shuffled = list(groups.values())
    np.random.default_rng(0).shuffle(shuffled)
    totals, held = np.bincount(labels), np.zeros((count, 2))
    folds: list[list[int]] = [[] for _ in range(count)]
    for rows in sorted(shuffled, key=len, reverse=True):
        shares = np.bincount(labels[rows], minlength=2) / totals
        emptiest = int((held @ shares).argmin())
        held[emptiest] += shares
        folds[emptiest] += rows
    return [np.sort(fold) for fold in folds if fold]
