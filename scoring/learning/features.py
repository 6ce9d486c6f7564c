"""Messages as numbers. Learning and scoring both come here, so they cannot see a line differently.

A line's features rest on that line alone, and on the words of it that a model may read: what a
guard excused or the policy allows has been left out.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from math import log1p
from typing import NamedTuple
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.feature_extraction import FeatureHasher

from scoring.learning.style import language, morphology
from scoring.messages import Category, Message
from scoring.model import classifier
from scoring.reading import Reading
from scoring.rules.base import Aim

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]

_COLUMNS = 2**24
_GRAM_SIZES = range(2, 6)
_LONGEST_WORD = 40
# What a reading has in place of an allowed word, whose spelling must not come back in.
_STAND_INS = ("friend", "ami")


class Word(NamedTuple):
    """As the detector reads it, and as it was written if that is different."""

    plain: str
    written: str

    @property
    def bare(self) -> str:
        return self.plain.rstrip(".,!?")


class Lines:
    """A batch of messages with their readings. Each kind of feature is made on first use."""

    def __init__(self, messages: Sequence[Message], readings: Sequence[Reading]) -> None:
        self.messages = messages
        self.readings = readings

    @cached_property
    def words(self) -> list[list[Word]]:
        return [_words(*each) for each in zip(self.messages, self.readings, strict=True)]

    @cached_property
    def plain(self) -> list[list[str]]:
        return [[word.bare for word in words] for words in self.words]

    @cached_property
    def vocabulary(self) -> dict[Word, int]:
        distinct = dict.fromkeys(word for words in self.words for word in words)
        return {word: row for row, word in enumerate(distinct)}

    @cached_property
    def spellings(self) -> sparse.csr_matrix:
        """The character n-grams of each word of the vocabulary."""
        return _hashed([_grams(word) for word in self.vocabulary])

    @cached_property
    def characters(self) -> sparse.csr_matrix:
        """How often each character n-gram is in each line."""
        uses = [self.vocabulary[word] for words in self.words for word in words]
        ends = np.cumsum([0, *map(len, self.words)])
        shape = (len(self.words), len(self.vocabulary))
        spellings = self.spellings
        # SciPy's product keeps a work array as wide as its result.
        columns, narrow = np.unique(spellings.indices, return_inverse=True)
        compact = sparse.csr_matrix(
            (spellings.data, narrow, spellings.indptr), (shape[1], len(columns))
        )
        counts = sparse.csr_matrix((np.ones(len(uses)), uses, ends), shape) @ compact
        counts.sort_indices()
        return sparse.csr_matrix(
            (counts.data, columns[counts.indices], counts.indptr), (shape[0], _COLUMNS)
        )

    @cached_property
    def phrases(self) -> sparse.csr_matrix:
        """How often each word, pair of words and rule is in each line."""
        pairs = zip(self.words, self.readings, strict=True)
        return _hashed([_phrases(words, reading) for words, reading in pairs])

    @cached_property
    def detector(self) -> Floats:
        """What the policy made of each line without learning."""
        return np.array([_detector(*each) for each in zip(self.words, self.readings, strict=True)])

    @cached_property
    def style(self) -> Floats:
        rows = []
        for message, words, plain in zip(self.messages, self.words, self.plain, strict=True):
            text = normalize("NFC", message.text).strip()
            written = [word.written or word.bare for word in words]
            rows.append([*morphology(text).values(), *language(plain, written).values()])
        return np.array(rows, float)

    @cached_property
    def hidden(self) -> Floats:
        """The shipped model's output and last layer, also for lines that the scorer spared it."""
        found = classifier().read([reading.normalized for reading in self.readings])
        outputs = logit(np.array([each.probabilities for each in found]))
        return np.hstack([outputs, [each.embedding for each in found]], dtype=float)


def harm(reading: Reading) -> float:
    scores = (v for category, v in reading.categories.items() if category is not Category.PROFANITY)
    return max(scores, default=0.0)


def logit(probabilities: Floats | float, margin: float = 0.001) -> Floats:
    clipped = np.clip(probabilities, margin, 1 - margin)
    return np.asarray(np.log(clipped / (1 - clipped)))


def _words(message: Message, reading: Reading) -> list[Word]:
    words = []
    for plain, (start, end) in zip(reading.normalized.split(" "), reading.offsets, strict=False):
        written = normalize("NFC", message.text[start:end]).lower()
        # A mention is never learned: a model must not come to flag whoever talks to one person.
        same = plain.startswith("@") or plain.rstrip(".,!?") in (written, *_STAND_INS)
        words.append(Word(plain[:_LONGEST_WORD], "" if same else written[:_LONGEST_WORD]))
    return words


def _grams(word: Word) -> Iterator[str]:
    for form in filter(None, word):
        padded = f" {form} "
        for size in _GRAM_SIZES:
            yield from (padded[at : at + size] for at in range(len(padded) - size + 1))


def _phrases(words: Sequence[Word], reading: Reading) -> Iterator[str]:
    bare = [word.bare for word in words]
    yield from bare
    yield from map(" ".join, pairwise(["^", *bare, "$"]))
    yield from (f"rule:{each.rule}" for each in reading.highlights)


def _detector(words: Sequence[Word], reading: Reading) -> list[float]:
    top = harm(reading)
    return [
        top,
        top**2,
        top**0.5,
        *(reading.categories.get(category, 0.0) for category in Category),
        *(reading.aim is aim for aim in Aim),
        reading.excused,
        reading.protest,
        reading.questioning,
        reading.supported,
        min(len(reading.highlights), 4) / 4,
        log1p(len(words)) / 3,
    ]


def _hashed(rows: Sequence[Iterator[str]]) -> sparse.csr_matrix:
    if not rows:
        return sparse.csr_matrix((0, _COLUMNS))
    encoded = ([each.encode("utf-8", "replace") for each in row] for row in rows)
    return FeatureHasher(_COLUMNS, input_type="string", alternate_sign=False).transform(encoded)
