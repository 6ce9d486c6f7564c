"""Lines as numbers for learning from few examples: what each means, and how it is spelt."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from scoring.model import classifier
from scoring.model_outputs import WEIGHTS
from scoring.text.characters import fold
from scoring.text.chunks import UNSPACED, chunks
from scoring.text.grams import character_grams
from scoring.text.markup import markup

Floats = NDArray[np.floating[Any]]

WORD = re.compile(rf"[{UNSPACED}]{{1,2}}|[^\s{UNSPACED}]*[^\W{UNSPACED}]")

_WIDTH = 2**18
_DIGIT = re.compile(r"\d")
_STAND_INS = ("url", "email", "ip", "phone", "user")
# The model-written lines that stand for ordinary chat: every so-manieth line of these files.
_LINES = WEIGHTS.parent / "training" / "lines"
_BACKGROUND = {
    "en/everyday.txt": 1,
    "en/*insults.txt": 6,
    "[!e]?/everyday.txt": 7,
    "es/everyday.txt": 7,
}


@dataclass(frozen=True, eq=False)
class Features:
    """A row a line, of unit length in each part. What ordinary chat shares counts little.

    The meaning has two parts: the encoder's last layer, and its shallow ones.
    """

    meaning: Floats
    spelling: sparse.csr_matrix

    @classmethod
    def of(cls, texts: Sequence[str], vectors: Floats | None = None) -> "Features":
        """The texts are `plain`. Their `vectors` are the costly part, and may have been kept."""
        return background().features(texts, embed(texts) if vectors is None else vectors)

    def __len__(self) -> int:
        return len(self.meaning)

    def __getitem__(self, rows: NDArray[np.intp]) -> "Features":
        return Features(self.meaning[rows], self.spelling[rows])

    def __add__(self, other: "Features") -> "Features":
        spelling = sparse.vstack([self.spelling, other.spelling], "csr")
        return Features(np.vstack([self.meaning, other.meaning]), spelling)

    def likeness(self, other: "Features") -> Floats:
        """The inner product of each of these lines with each of the other's, from -2 to 3."""
        spelling = (self.spelling @ other.spelling.T).toarray()
        return np.asarray(self.meaning @ other.meaning.T + spelling)


class Background:
    """Ordinary chat, in every language that has a lexicon."""

    def __init__(self, texts: Sequence[str]) -> None:
        vectors = embed(texts)
        self._centre = vectors.mean(0)
        lines = np.bincount(_grams(texts).indices, minlength=_WIDTH)
        self._rarity = (1 + np.log((1 + len(texts)) / (1 + lines))).astype(np.float32)
        self.lines = self.features(texts, vectors)

    def features(self, texts: Sequence[str], vectors: Floats) -> Features:
        grams = _grams(texts)
        grams.data = (1 + np.log(grams.data)) * self._rarity[grams.indices]
        line = np.repeat(np.arange(len(texts)), np.diff(grams.indptr))
        grams.data /= np.sqrt(np.bincount(line, grams.data**2))[line]
        return Features(_unit(vectors - self._centre), grams)

    @cached_property
    def likeness(self) -> Floats:
        return self.lines.likeness(self.lines)


@cache
def background() -> Background:
    texts: list[str] = []
    for pattern, step in _BACKGROUND.items():
        for path in sorted(_LINES.glob(pattern)):
            rows = path.read_text(encoding="utf-8").splitlines()
            texts += [plain(row) for row in rows if row and row[0] not in "#["][::step]
    return Background(texts)


def plain(text: str) -> str:
    """Without markup, and with a stand-in for each name and contact, as the encoder knows them.

    So an example that was typed matches a line that has had its names replaced, and no head
    comes to flag whoever talks to one person.
    """
    text = _edited(text, markup(text))
    folded = fold(text)
    found = (each for each in chunks(folded.text) if each.kind in _STAND_INS)
    edits = [(folded.starts[x.start], folded.ends[x.end - 1], f" @{x.kind} ") for x in found]
    return " ".join(_edited(text, edits).split()).lower()


def embed(texts: Sequence[str]) -> Floats:
    rows = [(each.embedding, each.shallow_embedding) for each in classifier().read(texts)]
    return _unit(np.array(rows, np.float32).reshape(len(texts), 2 * classifier().dimensions))


def _edited(text: str, edits: Sequence[tuple[int, int, str]]) -> str:
    parts, done = [], 0
    for start, end, new in edits:
        parts += [text[done:start], new]
        done = end
    return "".join([*parts, text[done:]])


def _grams(texts: Sequence[str]) -> sparse.csr_matrix:
    return character_grams([_DIGIT.sub("0", text) for text in texts], _WIDTH)


def _unit(vectors: Floats) -> Floats:
    """Each half of each row."""
    halves = np.hsplit(vectors, 2)
    return np.hstack([x / np.linalg.norm(x, axis=1, keepdims=True).clip(1e-9) for x in halves])
