"""How the model sees text: one position a word, described by its pieces and its spelling.

Training and inference share this file, so a change here needs new weights.
"""

import re
import unicodedata
import zlib
from collections.abc import Sequence
from functools import lru_cache

from tokenizers.models import WordPiece

SPELLING_BUCKETS = 1 << 17

_LETTER = r"(?:[^\W_]|[\u0300-\u036f*$])"
_WORD = re.compile(
    rf"""
    @?{_LETTER}(?:{_LETTER}|[@!](?={_LETTER})){{0,31}}  # Symbols may stand in for letters.
    | [?"“”«»,]
    | [.!]+
    | [\u2600-\u27bf\U0001f300-\U0001f3fa\U0001f400-\U0001faff]  # Emoji, without skin tones.
    """,
    re.VERBOSE,
)
_STRETCHED = re.compile(r"(\D)\1{2,}")
_DOUBLED = re.compile(r"(.)\1+")
_VOWELS = re.compile(r"[aeiouy*]")
_DIGITS_AS_LETTERS = str.maketrans("013457@$!", "oieastasi")
_SAME = str.maketrans({"“": '"', "”": '"', "«": '"', "»": '"', "œ": "oe", "æ": "ae"})


def spans(text: str) -> list[tuple[int, int]]:
    """Where the words of a text stand, in code points."""
    return [match.span() for match in _WORD.finditer(text)]


def split(text: str) -> list[str]:
    """The words of a text, as written."""
    return _WORD.findall(text)


@lru_cache(1 << 15)
def fold(word: str) -> str:
    """A word without its case, accents and stretching."""
    if word[0] in ".!":
        return "."
    if not word.isascii():
        letters = unicodedata.normalize("NFKD", word).lower().translate(_SAME)
        word = "".join(letter for letter in letters if not unicodedata.combining(letter)) or word
    return _STRETCHED.sub(r"\1\1", word.lower())


def spelling(word: str) -> list[int]:
    """Hashed features of a folded word, most of which survive a typo or a disguise."""
    if not word.isdigit():
        word = word.translate(_DIGITS_AS_LETTERS)
    squeezed = _DOUBLED.sub(r"\1", word)
    marked = f"<{squeezed}>"
    features = [
        f"word {word}",
        f"letters {''.join(sorted(squeezed))}",
        f"consonants {_VOWELS.sub('', squeezed)}",
        *(marked[at : at + size] for size in (3, 4) for at in range(len(marked) - size + 1)),
    ]
    return [zlib.crc32(feature.encode()) % SPELLING_BUCKETS for feature in features]


class Vocabulary:
    """Cuts a folded word into the pieces that have an embedding."""

    def __init__(self, entries: Sequence[str]) -> None:
        self.entries = entries
        self.ids = {entry: index for index, entry in enumerate(entries)}
        self._cutter = WordPiece(self.ids, unk_token="[UNK]")

    def pieces(self, word: str) -> list[int]:
        if word in self.ids:
            return [self.ids[word]]
        if len(word) == 1 and unicodedata.category(word) == "So":
            parts = unicodedata.name(word).lower().split()  # An emoji is read by its name.
        elif word.isdigit():
            parts = [word]
        else:
            parts = [word.lstrip("@").translate(_DIGITS_AS_LETTERS).replace("*", "") or "*"]
        return [piece.id for part in parts for piece in self._cutter.tokenize(part)]
