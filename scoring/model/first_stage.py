"""The first stage: from a text's pieces alone, in no order, whether it could matter at all."""

from collections.abc import Sequence
from itertools import accumulate, chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


class FirstStage:
    """Each piece has a few learned features. A text has the largest and the mean of each."""

    def __init__(self, path: Path) -> None:
        with np.load(path) as stored:
            self._features = stored["features"]
            self._of_largest, self._of_mean = stored["weights"]
            self._bias = float(stored["bias"])

    def margins(self, texts: Sequence[Sequence[int]]) -> NDArray[np.float64]:
        """The log odds that each could matter. No text may be empty."""
        if not texts:
            return np.zeros(0)
        lengths = [len(text) for text in texts]
        starts = [0, *accumulate(lengths[:-1])]
        features = self._features[list(chain.from_iterable(texts))]
        largest = np.maximum.reduceat(features, starts)
        mean = np.add.reduceat(features, starts, dtype=np.int32) / np.array(lengths)[:, None]
        # Summed row by row, so that no rounding depends on what else is in the batch.
        return np.asarray((largest * self._of_largest + mean * self._of_mean).sum(1) + self._bias)
