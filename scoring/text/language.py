"""Decides the language of one line from its script, and from how common its words are in each."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scoring.languages import LANGUAGES, READ_LANGUAGES, UNKNOWN
from scoring.text.characters import latinize
from scoring.text.vocabulary import COMMON, common_words

Points = NDArray[np.int32]

_CODES = (*READ_LANGUAGES, UNKNOWN)
_READ_SCRIPTS = {script for each in READ_LANGUAGES.values() for script in each.script.split()}
_WORD = re.compile(r"[^\W\d_]{1,40}(?:'[^\W\d_]{1,20})?")
_HYPHENATED = re.compile(r"[^\W\d_]{3,40}")
_STRETCHED = re.compile(r"(.)\1\1")  # "Plsss" is no sign of another language.
_DISGUISES = str.maketrans("013457@$!", "oieastasi", "*._")

# A word earns a language a point for each hundredth on the Zipf scale above this, a rare word's.
_FLOOR = 2.5
_SLANG = COMMON + 0.6
# For a word in a language's own script, if that is not the Latin one.
_SCRIPT = 400
_SYLLABIC = ("CJK", "HANGUL")
# The head start of the declared language, the room's, the policy's first, and its others.
_DECLARED, _USUAL, _FIRST, _IN_POLICY = 500, 450, 350, 200
# A word that no language lists counts towards a language that nothing reads. It takes several.
_UNLISTED = 90
_SEVERAL = 3
_SHORT_LINE = 3
# More different letters than a face such as ლ(ಠ_ಠ)ლ borrows.
_UNREAD_LETTERS = 5


class Identified(NamedTuple):
    # The language that the line is in, and the likeliest of those whose rules the policy uses.
    spoken: str
    rules: str
    # Whether `spoken` won on its head start and short words, and most words are in no language.
    unlisted: bool = False


class Identifier:
    """`slang` gives, for each language in the policy's order, words that frequency tables miss."""

    def __init__(self, slang: Mapping[str, Collection[str]]) -> None:
        self._slang = slang
        self._languages = tuple(slang)
        self._columns = np.array([_CODES.index(code) for code in slang])
        self._start = np.zeros(len(_CODES), np.int32)
        self._start[self._columns] = _IN_POLICY
        self._start[self._columns[0]] = _FIRST
        self._points = lru_cache(maxsize=20_000)(self._weigh)

    def identify(
        self, words: Sequence[str], declared: str | None = None, usual: str | None = None
    ) -> Identified:
        """A declared language only tips the balance: platforms often send the user's locale."""
        if sum(len(word) == 1 and word.isascii() for word in words) > 2:
            words = [word for word in words if len(word) > 1]  # Spaced letters are in no language.
        totals = self._start.copy()
        if usual in READ_LANGUAGES:
            totals[_CODES.index(usual)] = _USUAL
        if declared in self._languages or (declared and len(words) > _SHORT_LINE):
            totals[_CODES.index(declared if declared in _CODES else UNKNOWN)] = _DECLARED
        for word in set(words):
            totals += self._points(word)
        if all(len(word) <= 2 and word.isascii() for word in words):  # "gg ez az" is no Hungarian.
            totals[len(LANGUAGES) :] = 0
        spoken = _CODES[totals.argmax()]
        if spoken in self._slang:
            may_be_unlisted = totals[-1] >= _SEVERAL * _UNLISTED and spoken != declared
            return Identified(spoken, spoken, may_be_unlisted and self._is_unlisted(words, spoken))
        return Identified(spoken, self._languages[totals[self._columns].argmax()])

    def _is_unlisted(self, words: Sequence[str], language: str) -> bool:
        telling = {x for x in words if x.isalpha() and (len(x) > 2 or not x.isascii())}
        points = [self._points(word) for word in telling]
        listed = sum(each[_CODES.index(language)] > 0 for each in points)
        unlisted = sum(each[-1] > 0 for each in points)
        return bool(unlisted >= _SEVERAL * max(listed, 1))

    def _weigh(self, chunk: str) -> Points:
        points = np.zeros(len(_CODES), np.int32)
        if "-" in chunk and len(parts := _HYPHENATED.findall(chunk)) > 1:  # "pends-toi"
            return sum(map(self._weigh, parts), points)
        found = _WORD.search(chunk if chunk[0].isdigit() else chunk.translate(_DISGUISES))
        if not found:
            return points
        word = found[0]
        if not word.isascii() and re.search("[a-z]", word):
            word = latinize(word)
        script = "LATIN" if word.isascii() else _script(max(word))
        # A letter on its own may be part of a face, such as ¯\_(ツ)_/¯ or ಠ_ಠ.
        is_word = len(set(word)) > 1 or script in _SYLLABIC
        own_script = _SCRIPT if script != "LATIN" and is_word else 0
        for column, code, table in _written_in(script):
            zipf = self._zipf(word, code) if code in self._slang else table.get(word)
            if zipf or own_script:
                points[column] = 100 * max((zipf or 0) - _FLOOR, 0) + own_script
        if not points.any() and (own_script or not _STRETCHED.search(word)):
            points[-1] = _SCRIPT if own_script else _UNLISTED
        return points

    def _zipf(self, word: str, language: str) -> float:
        slang, table = self._slang[language], common_words(language)
        head, apostrophe, tail = word.partition("'")
        if apostrophe and f"{head}'" in slang:
            return max(table.get(tail, 0), COMMON)
        return max(table.get(word, 0), _SLANG if word in slang else 0)


def has_unread_script(text: str) -> bool:
    """Whether some of a folded text is written in a script that nothing reads."""
    if text.isascii():
        return False
    scripts = (_script(letter) for letter in set(text) if letter.isalpha())
    return sum(script not in _READ_SCRIPTS for script in scripts) >= _UNREAD_LETTERS


def _script(letter: str) -> str:
    return unicodedata.name(letter, "?").split()[0]


@lru_cache(maxsize=200)
def _written_in(script: str) -> Sequence[tuple[int, str, Mapping[str, float]]]:
    """The column, code and common words of each language that uses a script."""
    languages = enumerate(READ_LANGUAGES.values())
    return [(at, x.code, common_words(x.code)) for at, x in languages if script in x.script.split()]
