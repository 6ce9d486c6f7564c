"""How common a word is in a language, on the Zipf scale: 7 is "the", 4 "wheat", 2 very rare."""

import unicodedata
from collections.abc import Mapping
from functools import cache

from scoring.languages import LANGUAGES

RARE = 2.2
ORDINARY = 3.0
COMMON = 4.0

# Languages that share our alphabet, and so have to be told apart by their words.
_NEIGHBOURS = "cs de es fi fil hu id it nl pl pt ro sh sv tr"


@cache
def frequencies(language: str) -> Mapping[str, float]:
    """Empty for a language that wordfreq lacks, which is then told by its lexicon alone."""
    return _load(language, "best", RARE)


@cache
def foreign_frequencies() -> Mapping[str, float]:
    """The common words of the unsupported languages, pooled."""
    pooled: dict[str, float] = {}
    for language in set(_NEIGHBOURS.split()) - LANGUAGES.keys():
        for word, zipf in _load(language, "small", COMMON).items():
            pooled[word] = max(zipf, pooled.get(word, 0))
    return pooled


def _load(language: str, size: str, rarest: float) -> dict[str, float]:
    import wordfreq

    # Read from the file, since wordfreq's own look-ups keep each whole list in memory.
    path = wordfreq.available_languages(size).get(language)
    bands = wordfreq.read_cBpack(path) if path else []
    table: dict[str, float] = {}
    for centibels, words in enumerate(bands[: round((9 - rarest) * 100)]):
        zipf = 9 - centibels / 100
        for word in words:
            table.setdefault(word if word.isascii() else _unaccented(word), zipf)
    return table


def _unaccented(word: str) -> str:
    letters = unicodedata.normalize("NFD", word.replace("œ", "oe").replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
