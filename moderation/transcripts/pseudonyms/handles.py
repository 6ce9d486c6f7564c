"""A text as plain words, however they are accented, decorated or escaped.

The index of handles holds digests of these words, so a change here means indexing them again.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

Words = tuple[str, ...]
MAX_WORDS = 8

# Chinese, Japanese and Korean join a name to what follows it, so each character counts as a word.
UNSPACED = r"\u3041-\u30fa\u30fc\u3400-\u9fff\uac00-\ud7a3"
# `\w` leaves out accents, and the vowel signs of Arabic, Thai and the Indic scripts.
_MARKS = r"\u0300-\u036f\u064b-\u065f\u0900-\u0963\u0966-\u0dff\u0e31-\u0e4e\u3099\u309a"
_WORD = re.compile(rf"[{UNSPACED}]|(?:[^\W_{UNSPACED}]|[{_MARKS}])+")
_ASCII_WORD = re.compile(r"[a-z0-9]+")
_IS_UNSPACED = re.compile(f"[{UNSPACED}]")
# Unicode names the letter behind those that it does not decompose, such as ø or a small capital.
_LATIN = re.compile(r"LATIN (?:SMALL LETTER|CAPITAL LETTER|LETTER SMALL CAPITAL) (\w)(?: WITH|$)")
_INVISIBLE = re.compile(r"[\u0300-\u036f\ufe00-\ufe0f\u115f\u1160\u3164\uffa0]")


class Word(NamedTuple):
    """`text` is folded, and the offsets are those of the text as it was written."""

    text: str
    start: int
    end: int


def fold(text: str) -> str:
    """In lower case, without accents, fancy alphabets or invisible characters."""
    return text.lower() if text.isascii() else "".join(map(_fold_character, text))


def words_of(text: str) -> Words:
    return tuple((_ASCII_WORD if text.isascii() else _WORD).findall(fold(text)))


def split(text: str) -> list[Word]:
    """As `words_of`, with the place of each word."""
    if text.isascii():
        return [Word(match[0], *match.span()) for match in _ASCII_WORD.finditer(text.lower())]
    pieces = list(map(_fold_character, text))
    sources = [index for index, piece in enumerate(pieces) for _ in piece]
    words = []
    for match in _WORD.finditer("".join(pieces)):
        end = sources[match.end() - 1] + 1
        while end < len(text) and unicodedata.combining(text[end]):
            end += 1
        words.append(Word(match[0], sources[match.start()], end))
    return words


def is_unspaced(word: str) -> bool:
    return bool(_IS_UNSPACED.match(word))


@lru_cache(maxsize=20_000)
def _fold_character(character: str) -> str:
    if unicodedata.category(character) == "Cf":
        return ""
    if latin := _LATIN.search(unicodedata.name(character, "")):
        return latin[1].lower()
    if unicodedata.category(character) == "So":  # "™" would join the name before it as "tm".
        return character
    parts = _INVISIBLE.sub("", unicodedata.normalize("NFKD", character).casefold())
    # A few ligatures unfold into whole sentences.
    return unicodedata.normalize("NFC", parts)[:4]
