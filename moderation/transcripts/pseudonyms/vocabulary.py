"""Which handles are also words that people write, by wordfreq's lists."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from enum import Enum, auto
from functools import cache, lru_cache
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moderation.transcripts.pseudonyms.handles import Words, fold, is_unspaced, words_of
from scoring import lexicon_terms
from scoring.languages import LANGUAGES

# Frequencies are on the Zipf scale: 7 is "the", 4 is "wheat", and the short lists end at 3.
VERY_COMMON = 5.4
# A proper name is about as frequent in each of these languages. A word is frequent in only one.
_COMPARED = ("de", "en", "es", "fr", "it", "pt")
_NAME_SPREAD = 0.6
# A noun's English plural is nearly as frequent as the noun: "falcons", but not "sarahs".
_PLURAL_GAP = 0.9
# Below the short list, down to this, an English word is told from a name by its inflections.
_UNCOMMON = 2
# Below this it is as good as made up: "kubuntu" is above, and "orlaith" is below.
_MADE_UP = 1.5
_ENDINGS = ("ed", "ing", "ly")
_DIGITS_AS_LETTERS = [str.maketrans("013457", letters) for letters in ("oieast", "oleast")]


class Familiarity(Enum):
    RARE = auto()  # Glimmerfox
    UNCOMMON = auto()  # Kingfisher
    PROPER = auto()  # Sarah
    EVERYDAY = auto()  # Shadow, Dark Knight, idiot


@lru_cache(maxsize=20_000)
def familiarity(words: Words) -> Familiarity:
    """That of the least familiar word."""
    if all(map(is_unspaced, words)):
        is_word = len(words) == 1 or frequency("".join(words)) >= 4
        return Familiarity.EVERYDAY if is_word else Familiarity.RARE
    if is_abusive(words):
        return Familiarity.EVERYDAY
    return min(map(_familiarity, words), key=lambda each: each.value)


def is_made_up(words: Words) -> bool:
    """Whether it can be nothing but a name: not even the name of a product or a command."""
    known = _table().long_list
    return any(
        familiarity((word,)) is Familiarity.RARE and _place(known, word) is None for word in words
    )


def is_abusive(words: Words) -> bool:
    """Whether a shipped lexicon lists exactly these words."""
    return any(spelling in _terms() for spelling in _spellings(" ".join(words)))


@lru_cache(maxsize=20_000)
def frequency(word: str) -> float:
    """In the language where it is highest. Zero for a word that no list has."""
    table = _table()
    at = _place(table.hashes, word)
    return 0 if at is None else float(table.frequencies[at])


def load() -> None:
    """Otherwise the first batch that each process ingests waits a second for it."""
    _table()
    _terms()


def _place(hashes: NDArray[np.int64], word: str) -> int | None:
    at = int(hashes.searchsorted(hash(word))) % len(hashes)
    return at if hashes[at] == hash(word) else None


def _familiarity(word: str) -> Familiarity:
    if word.isdigit():
        return Familiarity.EVERYDAY if len(word) < 7 else Familiarity.RARE
    if len(word) < 3 or is_abusive((word,)):
        return Familiarity.EVERYDAY
    if word in _table().proper_names:
        return Familiarity.PROPER
    if any(map(frequency, _spellings(word))):
        return Familiarity.EVERYDAY
    return Familiarity.UNCOMMON if word in _table().uncommon_words else Familiarity.RARE


def _spellings(text: str) -> set[str]:
    """Reads "l0ser" as a word. The digit that ends "sam1" stands for no letter."""
    if text[-1:].isdigit():
        return {text}
    return {text, *(text.translate(table) for table in _DIGITS_AS_LETTERS)}


@cache
def _terms() -> frozenset[str]:
    terms = (term for language in LANGUAGES for term in lexicon_terms(language))
    return frozenset(" ".join(words_of(term.text)) for term in terms)


class _Table(NamedTuple):
    """Every web process keeps this, so it holds hashes: about half a megabyte a language."""

    hashes: NDArray[np.int64]
    frequencies: NDArray[np.float32]
    proper_names: frozenset[str]
    uncommon_words: frozenset[str]
    long_list: NDArray[np.int64]


@cache
def _table() -> _Table:
    english = _word_list("en")
    hashes, frequencies, compared = [], [], defaultdict(list)
    for language in {*LANGUAGES, *_COMPARED}:
        listed = english if language == "en" else _word_list(language)
        hashes.append(np.fromiter(map(hash, listed), np.int64))
        frequencies.append(np.fromiter(listed.values(), np.float32))
        if language in _COMPARED:
            for word in listed.keys() & english.keys():
                compared[word].append(listed[word])
    proper_names = frozenset(
        word
        for word, found in compared.items()
        if len(found) == len(_COMPARED) and max(found) - median(found) <= _NAME_SPREAD
        if english[word] - english.get(f"{word}s", 0) > _PLURAL_GAP and max(found) < VERY_COMMON
    )
    keys, values = np.concatenate(hashes), np.concatenate(frequencies)
    order = np.lexsort((-values, keys))
    longer = _word_list("en", "large")
    long_list = np.sort([hash(word) for word, zipf in longer.items() if zipf >= _MADE_UP])
    uncommon = _uncommon_words(longer, english)
    return _Table(keys[order], values[order], proper_names, uncommon, long_list)


def _uncommon_words(listed: Mapping[str, float], common: Collection[str]) -> frozenset[str]:
    """The long list has both "encrypt" and "okafor", but only one of them takes an ending."""

    def is_inflected(word: str) -> bool:
        stems = (word, word.removesuffix("e"), word + word[-1])
        has_plural = 0 <= listed[word] - listed.get(f"{word}s", 0) <= _PLURAL_GAP
        return has_plural or len({e for e in _ENDINGS for x in stems if x + e in listed}) > 1

    return frozenset(
        word
        for word, zipf in listed.items()
        if zipf >= _UNCOMMON and len(word) > 4 and word not in common and is_inflected(word)
    )


def _word_list(language: str, size: str = "small") -> dict[str, float]:
    import wordfreq

    if language not in wordfreq.available_languages(size):
        return {}
    bands = wordfreq.get_frequency_list(language, size)
    wordfreq.get_frequency_list.cache_clear()
    # From the rarest up, so that of two words that fold alike the commoner counts.
    rarest_first = reversed(list(enumerate(bands)))
    return {fold(word): 9 - centibels / 100 for centibels, band in rarest_first for word in band}
