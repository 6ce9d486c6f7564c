"""How common a word is in a language, on the Zipf scale: 7 is "the", 4 "wheat", 2 very rare."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache

from scoring.languages import LANGUAGES, READ_LANGUAGES, TOLD_BY_WORDS

RARE = 2.2
ORDINARY = 3.0
COMMON = 4.0

# As `characters.fold` reads them.
_PLAIN = str.maketrans({"œ": "oe", "æ": "ae", "ł": "l", "ø": "o", "đ": "d", "ı": "i"})
_ACCENTS = re.compile("[\u0300-\u036f\u064b-\u065f]")


@cache
def frequencies(language: str) -> Mapping[str, float]:
    """Empty for a language that wordfreq lacks, which is then told by its lexicon alone."""
    return _load(language, "best", RARE)


@cache
def common_words(language: str) -> Mapping[str, float]:
    """A shorter table, enough to tell a language by. Empty where the script alone tells it."""
    if language in LANGUAGES:
        return _load(language, "small", ORDINARY)
    return _load(language, "small", COMMON) if language in TOLD_BY_WORDS else {}


@cache
def foreign_frequencies() -> Mapping[str, float]:
    """The common words of all the languages that are written in Latin letters, pooled."""
    pooled: dict[str, float] = {}
    for language in READ_LANGUAGES.values():
        for word, zipf in common_words(language.code).items() if language.script == "LATIN" else ():
            if zipf >= COMMON and zipf > pooled.get(word, 0):
                pooled[word] = zipf
    return pooled


def _load(language: str, size: str, rarest: float) -> dict[str, float]:
    import wordfreq

    # Read from the file, since wordfreq's own look-ups keep each whole list in memory.
    path = wordfreq.available_languages(size).get(language)
    bands = wordfreq.read_cBpack(path)[: round((9 - rarest) * 100)] if path else []
    table: dict[str, float] = {}
    # From the rarest up, so that words which differ only in accents get the commonest's figure.
    for centibels, words in reversed(list(enumerate(bands))):
        table.update(dict.fromkeys(_unaccented(" ".join(words)).split(), 9 - centibels / 100))
    return table


def _unaccented(words: str) -> str:
    return _ACCENTS.sub("", unicodedata.normalize("NFD", words)).translate(_PLAIN)
