"""Finds a community's terms through disguises: "s3lling", "s e l l i n g", "sellllling".

An ordinary word is never taken for a disguise, so "good" does not match the term "god".
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import pairwise
from typing import Any

import re2

from scoring.own.expressions import MOST_MATCHES, compiled
from scoring.text.characters import fold
from scoring.text.vocabulary import ORDINARY, frequencies

# Each letter, and what is written for it.
_DISGUISES = {
    "a": "4@аα", "b": "8вьβ", "c": "с", "d": "ԁ", "e": "3€еε", "g": "9", "h": "нһ", "i": "1!|lіι",
    "j": "ј", "k": "кκ", "l": "1!|iӏ", "m": "м", "n": "пη", "o": "0оο", "p": "рρ", "s": "5$zѕ",
    "t": "7+тτ", "u": "vυ", "v": "ν", "w": "ω", "x": "хχ", "y": "уγ", "з": "3", "ч": "4", "б": "6",
}  # fmt: skip
# A Cyrillic or Greek letter is in turn written as the Latin one, or as its digits.
_STAND_INS = _DISGUISES | {
    other: letter + "".join(filter(str.isdigit, others))
    for letter, others in _DISGUISES.items()
    for other in others
    if other.isalpha() and not other.isascii()
}
_SYMBOLS = "@$!|+€*"
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff"
_IS_UNSPACED = re.compile(f"[{_UNSPACED}]")
# In a term, these only part words. Any other symbol must be there, as in "c++".
_TERM_WORD = re.compile(r"[^\s.,:;!?/_\"()-]+")
_WRITTEN_WORD = re.compile(r"(?:\w|(?<=\w)'(?=\w)|[@$!|+€*](?=\w)|\$)+")
_CONTRACTION = re.compile(r"'(?:t|ll|re|ve|d|m)\b")
_SENTENCE_END = re.compile(r"[.!?]\s")
_WORDS_SKIPPED = 3
# So many terms share one expression, which tells whether any of them is in a line.
_GROUP = 100
# More than are shown, since some will be ordinary words.
_MOST_TRIED = 20 * MOST_MATCHES


def clean_phrase(text: str) -> str:
    """Raises ValueError, with a sentence, if it would match nothing, or nearly everything."""
    letters = "".join(_words(text)).replace("*", "").replace("'", "")
    if not letters or ("*" in text and len(letters) < 3 and not _IS_UNSPACED.search(letters)):
        raise ValueError("A term needs a letter, a digit or an emoji, and three with a wildcard.")
    return text


class Phrases:
    """`*` stands for any letters of a word, or on its own for up to three words."""

    def __init__(self, terms: Iterable[str]) -> None:
        listed = {term: words for term in terms if (words := _words(term))}
        symbols = {each for words in listed.values() for each in "".join(words)}
        kept = "".join(sorted({each for each in symbols if not each.isalnum()} | {*_SYMBOLS}))
        kept = kept.replace("'", "")
        # With every other sign made a space, the expressions need no large Unicode class.
        self._signs = re.compile(rf"[^\w{re.escape(kept)}]|_")
        phrases = [_Phrase(term, words, kept) for term, words in listed.items()]
        groups = (phrases[at : at + _GROUP] for at in range(0, len(phrases), _GROUP))
        self._groups = [(compiled("|".join(x.pattern for x in each)), each) for each in groups]

    def find(
        self, folded: str, language: str, most: int = _MOST_TRIED
    ) -> Iterator[tuple[int, int, str]]:
        """The start and end of each match in a folded text, and its term. `most` is by term."""
        text = self._signs.sub(" ", folded)
        encoded = text.encode()
        for any_of, phrases in self._groups:
            for phrase in phrases if any_of.search(encoded) else ():
                for start, end in phrase.candidates(text, most):
                    if phrase.is_meant(folded, start, end, language):
                        yield start, end, phrase.term


class _Phrase:
    def __init__(self, term: str, words: Sequence[str], symbols: str) -> None:
        self.term, self._words = term, words
        signs = re2.escape(symbols)
        gap = f"[ {signs}]*"
        body = _word(words[0], gap)
        for word in words[1:]:
            if word == "*":
                body += f"(?: +[^ ]+){{0,{_WORDS_SKIPPED}}}?"
            else:
                body += gap + _word(word, gap)
        # A word after an @ is somebody's name.
        before = f"(?:^|[ {re2.escape(symbols.replace('@', ''))}{_UNSPACED}])"
        after = f"(?:$|[ {signs}{_UNSPACED}])"
        self.pattern = (
            f"{before * _has_edge(words[0][0])}({body}){after * _has_edge(words[-1][-1])}"
        )

    @cached_property
    def _expression(self) -> Any:
        return compiled(self.pattern)

    def candidates(self, text: str, most: int) -> Iterator[tuple[int, int]]:
        position = 0
        for _ in range(most):
            if not (match := self._expression.search(text, position)):
                return
            start, position = match.span(1)
            yield start, position

    def is_meant(self, folded: str, start: int, end: int, language: str) -> bool:
        written = folded[start:end]
        ending = _CONTRACTION.match(folded, end)
        if ending and frequencies(language).get(written.split()[-1] + ending[0], 0) >= ORDINARY:
            return False  # "He'll" is not "he".
        if len(_SENTENCE_END.findall(written)) == 1 and not _SENTENCE_END.search(self.term):
            return False
        words = _WRITTEN_WORD.findall(written.replace("_", " "))
        plain, wanted = "".join(words), "".join(self._words)
        if _words(written) == self._words or _IS_UNSPACED.search(wanted):
            return True
        if "*" not in wanted and 2 * written.count("*") > len(wanted):
            return False  # "f***" may be any word.
        if any(map(str.isalpha, wanted)) and not any(map(str.isalpha, plain)):
            return False  # "505" is a number.
        fixed = [word for word in self._words if word != "*"]
        if all(any(_is_spelt(each, word) for each in words) for word in fixed):
            return True
        changed = [each for each in words if not any(_is_spelt(each, word) for word in fixed)]
        is_spelt_out = sum(len(each) == 1 for each in changed) > 2
        is_joined = "-" in self.term and plain == wanted
        known = frequencies(language)
        is_odd = any(len(each) > 1 and known.get(each, 0) < ORDINARY for each in changed)
        return is_spelt_out or is_joined or is_odd


def _words(term: str) -> list[str]:
    """A wildcard on its own says nothing at either end."""
    found = (word.strip("'") for word in _TERM_WORD.findall(re.sub(r"\*+", "*", _folded(term))))
    words = [word for word in found if word]
    fixed = [at for at, word in enumerate(words) if word.strip("*'")]
    return words[fixed[0] : fixed[-1] + 1] if fixed else []


def _folded(term: str) -> str:
    """Piece by piece, so that no wildcard is taken for Markdown."""
    return "*".join(fold(piece).text for piece in term.split("*"))


def _is_spelt(written: str, word: str) -> bool:
    return fnmatchcase(written.replace("'", ""), word.replace("'", "").replace("[", "[[]"))


def _word(word: str, gap: str) -> str:
    # Or "*ass*" would match "has sylvanas".
    between = "" if "*" in word else gap
    pattern = "[^ ]*" if word[0] == "*" else _letter(word[0], first=True)
    for previous, letter in pairwise(word):
        if letter == "*":
            pattern += "[^ ]*"
        elif letter == "'":
            pattern += " ?"
        elif letter == previous and letter.isalpha() and len(word.strip("*")) > 4:
            pattern += f"(?:{between}{_letter(letter)})?"
        else:
            pattern += between + _letter(letter, first=previous == "*")
    return pattern


def _letter(letter: str, *, first: bool = False) -> str:
    if not letter.isalpha():
        return str(re2.escape(letter))
    # A star hides a letter, but never the first.
    return f"[{re2.escape(letter + _STAND_INS.get(letter, '') + '*' * (not first))}]+"


def _has_edge(letter: str) -> bool:
    return (letter.isalnum() or letter == "*") and not _IS_UNSPACED.match(letter)
