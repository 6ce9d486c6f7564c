"""Decides the language of one line from how common its words are in each."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from math import fsum

from scoring.languages import LANGUAGES
from scoring.text.characters import latinize
from scoring.text.vocabulary import COMMON, foreign_frequencies, frequencies

_WORD = re.compile(r"[^\W\d_]{1,40}(?:'[^\W\d_]{1,20})?")
_HYPHENATED = re.compile(r"[^\W\d_]{3,40}")
_DISGUISES = str.maketrans("013457@$!", "oieastasi", "*._")
# Zipf points by which another language has to beat the policy's first.
_MARGIN = 1.0
_DECLARED_MARGIN = 3.0
_FEWEST_FOREIGN_WORDS = 3
_SHORT_LINE = 3


class Identifier:
    """`slang` gives, for each language in the policy's order, words that frequency tables miss."""

    def __init__(self, slang: Mapping[str, Collection[str]]) -> None:
        self._slang = slang
        self._languages = tuple(slang)
        left_out = (frequencies(each) for each in LANGUAGES if each not in slang)
        self._elsewhere = (foreign_frequencies(), *left_out)
        self._evidence = lru_cache(maxsize=20_000)(self._weigh)

    def identify(self, words: Sequence[str], declared: str | None = None) -> tuple[str, bool]:
        """The likeliest of the policy's languages, and whether the line is in it at all.

        A declared language only tips the balance, since platforms often send the user's locale.
        """
        expected = self._languages.index(declared) if declared in self._languages else 0
        if [*map(len, words)].count(1) > 2:  # Spaced letters are in no language.
            words = [word for word in words if len(word) > 1]
        evidence = [*filter(None, map(self._evidence, set(words)))]
        if not evidence:
            return self._languages[expected], True
        *totals, foreign, telling, alien = map(fsum, zip(*evidence, strict=True))
        said_foreign = declared not in (None, *self._languages) and len(words) > _SHORT_LINE
        is_foreign = said_foreign and foreign >= max(totals)
        totals[expected] += _DECLARED_MARGIN if declared in self._languages else _MARGIN
        best = max(totals)
        is_foreign |= telling >= _FEWEST_FOREIGN_WORDS and foreign > 1.25 * best
        return self._languages[totals.index(best)], not is_foreign and alien <= len(evidence) / 2

    def _weigh(self, chunk: str) -> tuple[float, ...]:
        """Its score in each language, then elsewhere; is it only foreign; is its script?"""
        if "-" in chunk and len(parts := _HYPHENATED.findall(chunk)) > 1:  # "pends-toi"
            return tuple(map(fsum, zip(*filter(None, map(self._weigh, parts)), strict=True)))
        found = _WORD.search(chunk if chunk[0].isdigit() else chunk.translate(_DISGUISES))
        if not found:
            return ()
        word = found[0]
        if not word.isascii() and re.search("[a-z]", word):
            word = latinize(word)
        scores = [self._zipf(word, language) for language in self._languages]
        foreign = max(table.get(word, 2) for table in self._elsewhere)
        alien = not re.search("[a-z]", word)
        telling = len(word) > 2 and foreign >= max(COMMON, max(scores) + 0.7)
        return (*scores, foreign, telling, alien)

    def _zipf(self, word: str, language: str) -> float:
        slang, table = self._slang[language], frequencies(language)
        head, apostrophe, tail = word.partition("'")
        if apostrophe and f"{head}'" in slang:
            return max(table.get(tail, 2), COMMON)
        return max(table.get(word, 2), COMMON + 0.3 if word in slang else 0)
