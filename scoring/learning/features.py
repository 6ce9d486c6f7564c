"""Messages as numbers. Learning and scoring both come here, so they cannot see a line differently.

A line's features rest on that line alone, and on the words of it that a model may read: what a
guard excused or the policy allows has been left out of any line that the model could flag.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import log1p
from typing import NamedTuple
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.feature_extraction import FeatureHasher

from scoring.analysis.community import only_ranked
from scoring.analysis.reading import Reading
from scoring.categories import CONCERNS, RESTRICTED, SHIPPED_CATEGORIES
from scoring.learning.style import language, morphology
from scoring.messages import Aim, Category, Highlight, Kind, Message
from scoring.model import classifier
from scoring.text.grams import character_grams

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]

# What a community model has a say in. A line that breaks a community's own rule is no more abusive.
_HARMS = SHIPPED_CATEGORIES.keys() - {Category.PROFANITY, *CONCERNS, *RESTRICTED}
# A score of 0 or 1 is not so sure that no label could outweigh it.
_DOUBT = 0.02
_COLUMNS = 2**24
_LONGEST_WORD = 40
# Between the words that a model may read, only emoticons, punctuation and line breaks are kept.
_MARK = re.compile(r"([:;=]-?[DPdp]+\b|[!-/:-@\[-`{-~\n’“”«»…])|.")
_MENTION = re.compile(r"@\S+")
_SPACES = re.compile(r"[^\S\n]+")


class Word(NamedTuple):
    """As the detector reads it, and as it was written if that is different."""

    plain: str
    written: str

    @property
    def bare(self) -> str:
        return self.plain.rstrip(".,!?")


class Lines:
    """A batch of messages with their readings. Each kind of feature is made on first use."""

    def __init__(
        self,
        messages: Sequence[Message],
        readings: Sequence[Reading],
        categories: Iterable[str] = SHIPPED_CATEGORIES,
    ) -> None:
        self.messages = messages
        self.readings = readings
        # The detector's score in each is a feature.
        self.categories = tuple(categories)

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
    def written(self) -> list[str]:
        """Each line as it was written, less the words that a model may not read."""
        return [_written(*each) for each in zip(self.messages, self.readings, strict=True)]

    @cached_property
    def spellings(self) -> sparse.csr_matrix:
        """The character n-grams of each word of the vocabulary."""
        return character_grams([word.written or word.bare for word in self.vocabulary], _COLUMNS)

    @cached_property
    def characters(self) -> sparse.csr_matrix:
        """How often each character n-gram is in each line."""
        return character_grams(self.written, _COLUMNS)

    @cached_property
    def phrases(self) -> sparse.csr_matrix:
        """How often each word, pair of words and rule is in each line."""
        pairs = zip(self.words, self.readings, strict=True)
        return _hashed([_phrases(words, reading) for words, reading in pairs])

    @cached_property
    def detector(self) -> Floats:
        """What the policy made of each line without learning."""
        pairs = zip(self.words, self.readings, strict=True)
        return np.array([_detector(words, reading, self.categories) for words, reading in pairs])

    @cached_property
    def unlearned(self) -> Floats:
        """The log odds of each line's score without learning."""
        swearing = (
            each.overall({Category.PROFANITY: each.categories.get(Category.PROFANITY, 0.0)})
            for each in self.readings
        )
        return logit(np.maximum([*map(harm, self.readings)], [*swearing]), _DOUBT)

    @cached_property
    def style(self) -> Floats:
        rows = []
        for text, words, plain in zip(self.written, self.words, self.plain, strict=True):
            written = [word.written or word.bare for word in words]
            rows.append([*morphology(text).values(), *language(plain, written).values()])
        # Counts are taken as logarithms, or one pasted page would set the scale for them all.
        return np.asarray(np.log1p(np.array(rows, float)))

    @cached_property
    def hidden(self) -> Floats:
        """The shipped model's output and last layer, also for lines that the scorer spared it."""
        found = classifier().read([reading.readable for reading in self.readings])
        outputs = logit(np.array([each.probabilities for each in found]))
        return np.hstack([outputs, [each.embedding for each in found]], dtype=float)


class Lesson(NamedTuple):
    """What a learner is fitted to: some rows of the lines, each with a label and a weight."""

    lines: Lines
    rows: Rows
    labels: NDArray[np.bool_]
    weights: Floats
    # The context features of all the lines, NaN where unknown. None for a learner without them.
    context: Floats | None = None


@dataclass(frozen=True, eq=False)
class Spread:
    """Puts features on one scale. A value that is unknown is taken to be the usual one."""

    mean: Floats
    deviation: Floats

    @classmethod
    def of(cls, features: Floats, least: float = 0.0) -> "Spread":
        known = np.ma.masked_invalid(features)
        deviation = np.maximum(known.std(0).filled(0), least)
        return cls(known.mean(0).filled(0), np.where(deviation < 1e-9, 1, deviation))

    def standardize(self, features: Floats) -> Floats:
        """Without the last columns, those are unknown."""
        padded = np.full((len(features), len(self.mean)), np.nan)
        padded[:, : features.shape[1]] = features
        return np.asarray(np.nan_to_num((padded - self.mean) / self.deviation))


def with_context(features: Floats, rows: Rows, context: Floats | None) -> Floats:
    return features if context is None else np.hstack([features, context[rows]])


def harm(reading: Reading) -> float:
    scores = (v for category, v in reading.categories.items() if category in _HARMS)
    return max(scores, default=0.0)


def logit(probabilities: Floats | float, margin: float = 0.001) -> Floats:
    clipped = np.clip(probabilities, margin, 1 - margin)
    return np.asarray(np.log(clipped / (1 - clipped)))


def _words(message: Message, reading: Reading) -> list[Word]:
    words = []
    for plain, (start, end) in zip(reading.normalized.split(" "), reading.offsets, strict=False):
        written = normalize("NFC", message.text[start:end]).lower()
        # A mention is never learned: a model must not come to flag whoever talks to one person.
        same = plain.startswith("@") or plain.rstrip(".,!?") == written
        words.append(Word(plain[:_LONGEST_WORD], "" if same else written[:_LONGEST_WORD]))
    return words


def _written(message: Message, reading: Reading) -> str:
    if message.kind not in (Kind.TYPED, Kind.SPOKEN):
        return ""
    if only_ranked(reading):
        text = _MENTION.sub("@user", message.text)
    else:
        text = _readable(message.text, reading)
    return normalize("NFC", _SPACES.sub(" ", text)).strip()


def _readable(text: str, reading: Reading) -> str:
    parts, at = [], 0
    for plain, (start, end) in zip(reading.normalized.split(" "), reading.offsets, strict=False):
        if start >= at:  # "ur" is two plain words in one place.
            word = plain.rstrip(".,!?") if plain.startswith("@") else text[start:end]
            parts += [_marks(text[at:start]), word]
            at = end
    return "".join([*parts, _marks(text[at:])])


def _marks(text: str) -> str:
    return _MARK.sub(lambda found: found[1] or " ", text)


def _findings(reading: Reading) -> list[Highlight]:
    return [each for each in reading.highlights if each.category in SHIPPED_CATEGORIES]


def _phrases(words: Sequence[Word], reading: Reading) -> Iterator[str]:
    bare = [word.bare for word in words]
    yield from bare
    yield from map(" ".join, pairwise(["^", *bare, "$"]))
    yield from (f"rule:{each.rule}" for each in _findings(reading))


def _detector(words: Sequence[Word], reading: Reading, categories: Sequence[str]) -> list[float]:
    top = harm(reading)
    return [
        top,
        top**2,
        top**0.5,
        *(reading.categories.get(category, 0.0) for category in categories),
        *(reading.aim is aim for aim in Aim),
        reading.excused,
        reading.protest,
        reading.questioning,
        reading.supported,
        min(len(_findings(reading)), 4) / 4,
        log1p(len(words)) / 3,
    ]


def _hashed(rows: Sequence[Iterator[str]]) -> sparse.csr_matrix:
    if not rows:
        return sparse.csr_matrix((0, _COLUMNS))
    encoded = ([each.encode("utf-8", "replace") for each in row] for row in rows)
    return FeatureHasher(_COLUMNS, input_type="string", alternate_sign=False).transform(encoded)
