"""Runs the int8 encoder on windows of pieces: its shallow layers, and then its deep ones.

A window's result never depends on its batch. It runs with others of exactly its length, so nothing
is padded, and the network scales each piece's activations by that piece alone.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import onnxruntime
from numpy.typing import NDArray

from scoring.model.pieces import START

Floats = NDArray[np.float32]
Window = tuple[int, ...]

_PIECES_A_RUN = 256  # Keeps activations in the processor's cache.


class Encoded(NamedTuple):
    """The last axis of a score follows the outputs. The shallow layers score each piece too."""

    probabilities: Floats
    vector: Floats
    shallow_vector: Floats
    piece_scores: Floats


class Encoder:
    """Safe to share between threads. A call runs on its caller's thread alone."""

    def __init__(self, folder: Path) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_mem_pattern = False  # It would keep a plan for every shape of batch.
        # The higher levels fuse each layer norm into a kernel that is several times slower.
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
        self._shallow, self._deep = (
            onnxruntime.InferenceSession(folder / name, options, providers=["CPUExecutionProvider"])
            for name in ("shallow.onnx", "deep.onnx")
        )
        # Mapped, so that all the processes of a machine share one copy.
        self._pieces = np.asarray(np.load(folder / "pieces.npy", mmap_mode="r"))
        self._scales = np.load(folder / "piece_scales.npy")
        self.dimensions: int = self._pieces.shape[1]

    def encode(
        self, windows: Iterable[Window], goes_deep: Callable[[Floats], NDArray[np.bool_]]
    ) -> dict[Window, Encoded]:
        """`goes_deep` picks, by their shallow probabilities, the rows for the deep layers."""
        by_length = defaultdict(list)
        for window in set(windows):
            by_length[len(window) + 1].append(window)
        results: dict[Window, Encoded] = {}
        for length, group in by_length.items():
            ids = np.array([(START, *window) for window in group])
            size = max(_PIECES_A_RUN // length, 1)
            # Many shallow runs at a time, so that the few rows which go deep still fill a run.
            for at in range(0, len(group), 8 * size):
                rows = self._run(ids[at : at + 8 * size], size, goes_deep)
                results.update(zip(group[at : at + 8 * size], rows, strict=True))
        return results

    def _run(
        self, ids: NDArray[np.int_], size: int, goes_deep: Callable[[Floats], NDArray[np.bool_]]
    ) -> Iterable[Encoded]:
        embedded = self._pieces[ids] * self._scales[ids]
        probabilities, shallow, by_piece, states = _in_runs(self._shallow, embedded, size)
        vectors = shallow.copy()
        if (deep := goes_deep(probabilities)).any():
            probabilities[deep], vectors[deep] = _in_runs(self._deep, states[deep], size)
        for output in (probabilities, vectors, shallow, by_piece):
            output.flags.writeable = False  # Equal texts share their rows.
        return map(Encoded, probabilities, vectors, shallow, by_piece[:, 1:])


def _in_runs(session: onnxruntime.InferenceSession, states: Floats, size: int) -> list[Floats]:
    starts = range(0, len(states), size)
    runs = [session.run(None, {"input": states[at : at + size]}) for at in starts]
    return [np.concatenate(parts) for parts in zip(*runs, strict=True)]
