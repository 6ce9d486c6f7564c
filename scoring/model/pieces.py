"""How the encoder sees text: in lower case, cut into pieces of words.

Training and inference share this file, so a change here needs new weights.
"""

import re
import unicodedata
from array import array
from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import inf
from pathlib import Path
from typing import NamedTuple

# The first two pieces of a vocabulary. Every text begins with the first.
START, UNKNOWN = 0, 1
WORD_START = "▁"
WINDOW = 64  # The most pieces that the encoder reads at once, the start among them.

_LONGEST_WORD = 200  # Characters. Longer runs, as in Chinese, are cut a stretch at a time.
_WORD = re.compile(rf"\S{{1,{_LONGEST_WORD}}}")
_STRETCHED = re.compile(r"(\D)\1{2,}")
_UNSEEN = ("Cf", "Cc", "Cs", "Sk", "Me")


class Cut(NamedTuple):
    """Pieces, and the span of the text that each stands for."""

    ids: Sequence[int]
    spans: Sequence[tuple[int, int]]


class Vocabulary:
    """Pieces with their log probabilities, as in a SentencePiece unigram model.

    The `tokenizers` package cuts words in the same way, but needs 100 MB for these pieces.
    """

    def __init__(self, scores: Iterable[tuple[str, float]]) -> None:
        self.pieces: dict[str, int] = {}
        self._scores = array("d")
        for piece, score in scores:
            self.pieces[piece] = len(self._scores)
            self._scores.append(score)
        self._longest = max(map(len, self.pieces))
        self._unknown_score = min(self._scores) - 10
        self._word = lru_cache(20_000)(self._cut_word)

    @classmethod
    def read(cls, path: Path) -> "Vocabulary":
        with path.open(encoding="utf-8", newline="\n") as file:
            return cls((piece, float(score)) for piece, score in (x.split("\t") for x in file))

    def write(self, path: Path) -> None:
        rows = (f"{piece}\t{self._scores[at]:.3f}\n" for piece, at in self.pieces.items())
        path.write_text("".join(rows), encoding="utf-8")

    def ids(self, text: str) -> list[int]:
        return [each for word in _WORD.findall(text) for each in self._word(word).ids]

    def cut(self, text: str) -> Cut:
        ids: list[int] = []
        spans: list[tuple[int, int]] = []
        for found in _WORD.finditer(text):
            word, at = self._word(found[0]), found.start()
            ids += word.ids
            spans += [(at + start, at + end) for start, end in word.spans]
        return Cut(ids, spans)

    def _cut_word(self, written: str) -> Cut:
        word = normalize(written)
        ids, spans, at = [], [], -len(WORD_START)
        for piece in self._likeliest(WORD_START + word) if word else ():
            start, at = max(at, 0), at + len(piece)
            found = [self.pieces[piece]] if piece in self.pieces else self._named(piece)
            ids += found
            # Where normalizing moved the letters, each piece stands for the whole word.
            spans += [(start, at) if len(word) == len(written) else (0, len(written))] * len(found)
        return Cut(ids, spans)

    def _likeliest(self, word: str) -> list[str]:
        """The best way to cut a word, by Viterbi. A run of unknown characters is one part."""
        best, starts = [0.0] + [-inf] * len(word), [0] * (len(word) + 1)
        for start in range(len(word)):
            for end in range(start + 1, min(start + self._longest, len(word)) + 1):
                piece = self.pieces.get(word[start:end])
                if piece is not None or end == start + 1:
                    score = self._unknown_score if piece is None else self._scores[piece]
                    if best[start] + score > best[end]:
                        best[end], starts[end] = best[start] + score, start
        parts: list[str] = []
        end = len(word)
        while end:
            part, end = word[starts[end] : end], starts[end]
            is_run = parts and part not in self.pieces and parts[-1] not in self.pieces
            parts.append(part + parts.pop() if is_run else part)
        return parts[::-1]

    def _named(self, unknown: str) -> list[int]:
        """An emoji that has no piece is read by its name."""
        if unicodedata.category(unknown[0]) != "So":
            return [UNKNOWN]
        words = unicodedata.name(unknown[0], "").lower().split()
        parts = (part for word in words for part in self._likeliest(WORD_START + word))
        return [self.pieces.get(part, UNKNOWN) for part in parts]


def normalize(word: str) -> str:
    """Without case, stretching, fancy alphabets, skin tones and invisible characters."""
    if not (word.isascii() and word.isprintable()):
        letters = unicodedata.normalize("NFKC", word).replace("’", "'").replace("\ufe0f", "")
        word = "".join(x for x in letters if unicodedata.category(x) not in _UNSEEN and x != " ")
    return _STRETCHED.sub(r"\1\1", word.lower())
