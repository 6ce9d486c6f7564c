"""Runs the int8 network: a glance at every text, and on request a closer look.

A text's result never depends on its batch: texts run with others of exactly their length, so
nothing is padded, and the network scales each word's activations by that word alone.
"""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import onnxruntime
from numpy.typing import NDArray

from scoring.model import words
from scoring.model_outputs import WEIGHTS, outputs

Floats = NDArray[np.float32]
Window = tuple[str, ...]

WINDOW = 48  # Words. Windows overlap, so that no short phrase is only ever seen cut in two.
_OVERLAP = 12
_WORDS_A_RUN = 256  # Keeps activations in the processor's cache.
_CACHED_WORDS = 8192
_DRIVING_SHARE = 0.5


@dataclass(frozen=True, slots=True, eq=False)
class Reading:
    """All that one pass says of a text. The last axis of a score follows `outputs`."""

    text: str
    probabilities: Floats
    embedding: Floats
    word_scores: Floats
    outputs: tuple[str, ...]

    def explain(self, category: str) -> list[tuple[int, int, float]]:
        """The start, end and weight of the words that drove a category, in the text's order."""
        weights = self.word_scores[:, self.outputs.index(category)]
        scored = [
            (start, end, float(weight))
            for (start, end), weight in zip(words.spans(self.text), weights, strict=True)
        ]
        scored = [word for word in scored if self.text[word[0]] not in '.!?,"“”«»'] or scored
        least = _DRIVING_SHARE * max((weight for _, _, weight in scored), default=0.0)
        return [word for word in scored if word[2] >= least]


class Classifier:
    """Safe to share between threads. A call runs on its caller's thread alone."""

    def __init__(self, folder: Path = WEIGHTS) -> None:
        self.outputs = outputs(folder)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_mem_pattern = False  # It would keep a plan for every shape of batch.
        self._glance, self._closer = (
            onnxruntime.InferenceSession(folder / name, options, providers=["CPUExecutionProvider"])
            for name in ("glance.onnx", "closer.onnx")
        )
        with np.load(folder / "embeddings.npz") as stored:
            self._tables = dict(stored)
        entries = (folder / "vocabulary.txt").read_text(encoding="utf-8").splitlines()
        self._vocabulary = words.Vocabulary(entries)
        self._vector = lru_cache(_CACHED_WORDS)(self._look_up)
        self.dimensions: int = self._tables["pieces"].shape[1]

    def predict(self, texts: Sequence[str]) -> Floats:
        """Probabilities, a row a text, in the order of `outputs`."""
        rows = [reading.probabilities for reading in self.read(texts)]
        return np.array(rows, np.float32).reshape(len(texts), len(self.outputs))

    def embed(self, texts: Sequence[str]) -> Floats:
        """The mean of the glance's last layer over each text's words."""
        rows = [reading.embedding for reading in self.read(texts)]
        return np.array(rows, np.float32).reshape(len(texts), self.dimensions)

    def explain(self, text: str, category: str) -> list[tuple[int, int, float]]:
        return self.read([text])[0].explain(category)

    def read(self, texts: Sequence[str], *, closely: bool = False) -> list[Reading]:
        """Probabilities, embedding and explanation in one pass. A repeated text is read once.

        `closely` goes on through the deeper layers, which takes three times as long.
        """
        if isinstance(texts, str):
            raise TypeError("Expected a sequence of texts, not one text.")
        windows = {text: list(_windows(words.split(text))) for text in dict.fromkeys(texts)}
        results = self._run({window for cut in windows.values() for _, window in cut}, closely)
        readings = {
            text: self._join(text, [(start, results[window]) for start, window in cut])
            for text, cut in windows.items()
        }
        return [readings[text] for text in texts]

    def _look_up(self, written: str) -> Floats:
        word = words.fold(written)
        halves = []
        for table, rows in (
            ("pieces", self._vocabulary.pieces(word)),
            ("spelling", words.spelling(word)),
        ):
            scaled = self._tables[table].take(rows, 0) * self._tables[f"{table}_scale"].take(
                rows, 0
            )
            halves.append(scaled.sum(0) * len(rows) ** -0.5)
        return np.concatenate(halves, dtype=np.float32)

    def _run(self, windows: set[Window], closely: bool) -> dict[Window, tuple[Floats, ...]]:
        by_length = defaultdict(list)
        for window in windows:
            by_length[len(window)].append(window)
        results: dict[Window, tuple[Floats, ...]] = {}
        for length, group in by_length.items():
            size = _WORDS_A_RUN // length
            for at in range(0, len(group), size):
                batch = group[at : at + size]
                vectors = np.array([self._vector(word) for window in batch for word in window])
                outputs = self._look(vectors.reshape(len(batch), length, -1), closely)
                for output in outputs:
                    output.flags.writeable = False  # Equal texts share their rows.
                results.update(zip(batch, zip(*outputs, strict=True), strict=True))
        return results

    def _look(self, vectors: Floats, closely: bool) -> tuple[Floats, ...]:
        scores, embedding, by_word, state = self._glance.run(None, {"words": vectors})
        if closely:
            scores, by_word = self._closer.run(["probabilities", "word_scores"], {"words": state})
        return scores, embedding, by_word

    def _join(self, text: str, windows: list[tuple[int, tuple[Floats, ...]]]) -> Reading:
        """A text is as abusive as its worst window."""
        if len(windows) == 1:
            scores, mean, by_word = windows[0][1]
            return Reading(text, scores, mean, by_word, self.outputs)
        probabilities = np.zeros(len(self.outputs), np.float32)
        embedding = np.zeros(self.dimensions, np.float32)
        length = windows[-1][0] + WINDOW if windows else 0
        word_scores = np.zeros((length, len(self.outputs)), np.float32)
        for start, (scores, mean, by_word) in windows:
            np.maximum(probabilities, scores, out=probabilities)
            embedding += mean / len(windows)
            covered = word_scores[start : start + WINDOW]
            np.maximum(covered, by_word, out=covered)
        return Reading(text, probabilities, embedding, word_scores, self.outputs)


def _windows(written: list[str]) -> Iterator[tuple[int, Window]]:
    if written:
        last = max(len(written) - WINDOW, 0)
        for start in (*range(0, last, WINDOW - _OVERLAP), last):
            yield start, tuple(written[start : start + WINDOW])


_loading = threading.Lock()
_shipped = cache(Classifier)


def classifier() -> Classifier:
    """The shipped model, loaded on first use and shared by the process."""
    with _loading:
        return _shipped()
