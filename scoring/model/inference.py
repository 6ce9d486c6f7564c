"""Reads texts with the model: cuts them into windows, and joins what it says of each."""

import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import inf
from pathlib import Path

import numpy as np

from scoring.messages import Category
from scoring.model.encoder import Encoded, Encoder, Floats, Window
from scoring.model.first_stage import FirstStage
from scoring.model.pieces import WINDOW, Vocabulary
from scoring.model_outputs import WEIGHTS, outputs, signs
from scoring.text.chunks import UNSPACED

_PIECES = WINDOW - 1  # The start of a text takes one place.
_OVERLAP = 16  # So that no short phrase is only ever seen cut in two.
_WORD = re.compile(rf"[{UNSPACED}]|[^\s.,!?;:\"“”«»()。，！？{UNSPACED}]+")
_DRIVING_SHARE = 0.5
# Below this, no piece stands out, and the text counts as a whole.
_FAINT = 0.1


@dataclass(frozen=True, slots=True)
class Depth:
    """How far screening reads. `report.py` in the training code measures what this loses."""

    # The log odds in the first stage from which a window is encoded.
    encoded: float
    # The shallow layers' probability from which it goes on to the deep ones: of an insult, and of
    # anything graver.
    insult: float
    graver: float


THOROUGH = Depth(encoded=-3.0, insult=0.01, graver=0.01)
# Most training texts are English, so there the shallow layers judge a short insult as well as all.
QUICK = Depth(encoded=-2.0, insult=inf, graver=0.06)
# The shallow layers barely notice a step of grooming that is only hinted at, at any depth.
_SIGN = 0.01
_QUICK_LANGUAGE, _QUICK_LENGTH = "en", 90


def depth_for(text: str, language: str) -> Depth:
    return QUICK if language == _QUICK_LANGUAGE and len(text) <= _QUICK_LENGTH else THOROUGH


@dataclass(frozen=True, slots=True, eq=False)
class Reading:
    """All that one pass says of a text. `scores` has the categories, and then the signs."""

    text: str
    scores: Floats
    embedding: Floats
    # The same after the shallow layers, which are nearer to the wording.
    shallow_embedding: Floats
    piece_scores: Floats
    classifier: "Classifier"

    @property
    def probabilities(self) -> Floats:
        """One for each category in the classifier's `outputs`."""
        return self.scores[: len(self.classifier.outputs)]

    def explain(self, category: str) -> list[tuple[int, int, float]]:
        """The start, end and weight of the words that drove a category, in the text's order."""
        by_piece = self.piece_scores[:, self.classifier.outputs.index(category)].tolist()
        by_letter = [0.0] * len(self.text)
        spans = self.classifier.vocabulary.cut(self.text).spans
        for (start, end), weight in zip(spans, by_piece, strict=True):
            by_letter[start:end] = [max(weight, each) for each in by_letter[start:end]]
        words = (word.span() for word in _WORD.finditer(self.text))
        scored = [(start, end, max(by_letter[start:end])) for start, end in words]
        top = max((weight for _, _, weight in scored), default=0.0)
        return [word for word in scored if top < _FAINT or word[2] >= _DRIVING_SHARE * top]


class Classifier:
    """Safe to share between threads. A call runs on its caller's thread alone."""

    def __init__(self, folder: Path = WEIGHTS) -> None:
        self.outputs, self.signs = outputs(folder), signs(folder)
        self.vocabulary = Vocabulary.read(folder / "vocabulary.tsv")
        self._first_stage = FirstStage(folder / "first_stage.npz")
        self._encoder = Encoder(folder)
        self._names = (*self.outputs, *self.signs)
        self.dimensions = self._encoder.dimensions

    def predict(self, texts: Sequence[str]) -> Floats:
        """Probabilities, a row a text, in the order of `outputs`."""
        rows = [reading.probabilities for reading in self.read(texts)]
        return np.array(rows, np.float32).reshape(len(texts), len(self.outputs))

    def embed(self, texts: Sequence[str]) -> Floats:
        """Each text's vector: the mean of the last layer over its pieces."""
        rows = [reading.embedding for reading in self.read(texts)]
        return np.array(rows, np.float32).reshape(len(texts), self.dimensions)

    def explain(self, text: str, category: str) -> list[tuple[int, int, float]]:
        return self.read([text])[0].explain(category)

    def read(self, texts: Sequence[str], *, closely: bool = True) -> list[Reading]:
        """Probabilities, vector and explanation in one pass. A repeated text is read once.

        Without `closely`, only the shallow layers run, which takes a quarter of the time.
        """
        if isinstance(texts, str):
            raise TypeError("Expected a sequence of texts, not one text.")
        cuts = {text: list(_windows(self.vocabulary.ids(text))) for text in texts}
        windows = (window for cut in cuts.values() for _, window in cut)
        results = self._encoder.encode(windows, lambda rows: np.full(len(rows), closely))
        return [self._join(text, cuts[text], results) for text in texts]

    def screen(
        self, texts: Sequence[str], suspect: Sequence[bool], depth: Depth = THOROUGH
    ) -> list[Reading | None]:
        """Reads each text only as far as it needs, so its embedding is not one to learn from.

        None is for a text that the first stage settles, which it never does for a suspect one.
        """
        cuts = [list(_windows(self.vocabulary.ids(text))) for text in texts]
        windows = [window for cut in cuts for _, window in cut]
        passes = iter((self._first_stage.margins(windows) >= depth.encoded).tolist())
        chosen = [
            [window for _, window in cut if next(passes) or is_suspect]
            for cut, is_suspect in zip(cuts, suspect, strict=True)
        ]
        milder: dict[str, float] = {Category.INSULT: depth.insult, Category.PROFANITY: inf}
        limits = milder | dict.fromkeys(self.signs, _SIGN)
        least = np.array([limits.get(name, depth.graver) for name in self._names])
        results = self._encoder.encode(
            (window for each in chosen for window in each),
            lambda rows: np.asarray((rows >= least).any(1)),
        )
        return [
            self._join(text, cut, {window: results[window] for window in own}) if own else None
            for text, cut, own in zip(texts, cuts, chosen, strict=True)
        ]

    def _join(
        self, text: str, cut: Sequence[tuple[int, Window]], results: Mapping[Window, Encoded]
    ) -> Reading:
        """A text is as abusive as its worst window."""
        if len(cut) == 1:
            return Reading(text, *results[cut[0][1]], self)
        scores = np.zeros(len(self._names), np.float32)
        embedding, shallow = np.zeros((2, self.dimensions), np.float32)
        piece_scores = np.zeros((cut[-1][0] + _PIECES if cut else 0, len(scores)), np.float32)
        for start, window in cut:
            if result := results.get(window):
                np.maximum(scores, result.probabilities, out=scores)
                embedding += result.vector / len(cut)
                shallow += result.shallow_vector / len(cut)
                covered = piece_scores[start : start + _PIECES]
                np.maximum(covered, result.piece_scores, out=covered)
        return Reading(text, scores, embedding, shallow, piece_scores, self)


def _windows(ids: list[int]) -> Iterator[tuple[int, Window]]:
    if ids:
        last = max(len(ids) - _PIECES, 0)
        for start in (*range(0, last, _PIECES - _OVERLAP), last):
            yield start, tuple(ids[start : start + _PIECES])


_loading = threading.Lock()
_shipped = cache(Classifier)


def classifier() -> Classifier:
    """The shipped model, loaded on first use and shared by the process."""
    with _loading:
        return _shipped()
