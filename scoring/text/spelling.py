"""Reads chat spelling and disguised words. An ordinary word is never corrected into a rude one."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cache, lru_cache
from itertools import islice, product
from string import ascii_lowercase
from typing import NamedTuple

from rapidfuzz.distance import OSA

from scoring.languages import Language
from scoring.text.characters import latinize
from scoring.text.vocabulary import COMMON, ORDINARY, foreign_frequencies, frequencies

_STANDS_FOR = {
    "0": "o", "1": "il", "2": "z", "3": "e", "4": "a", "5": "s", "6": "gb", "7": "t", "8": "b",
    "9": "g", "@": "a", "$": "s", "!": "il", "|": "il", "+": "t", "€": "e", "£": "l",
}  # fmt: skip
_SOUND_ALIKES = ("aeiouy", "ckq", "sz", "gq", "uv", "il")
_PART = re.compile(r"[^\W_]+(?:'[^\W_]+)*|\*{3,}")
_LINKING_LETTER = re.compile(r"(?<=\w\w)-t-(?=\w\w)")
_MEASURE = re.compile(r"[$€£#]?[\d.,]+[a-z]{0,2}|\d+[a-z]\d+|[a-z]\d{3,}")
_BLANKS = re.compile(r"[*#%]")
_FOOTNOTE = re.compile(r"\w+[*#%]")
_CONTRACTION = re.compile(r"'\w{1,2}$")
_SEPARATORS = re.compile(r"[*_~^.|/'+-]")
_REPEATS = re.compile(r"(.)(?=\1)")
_TRIPLE = re.compile(r"(.)\1\1")
_LONGEST_WORD = 16

# What a platform's own filter leaves of a word.
STARRED = "***"


class Piece(NamedTuple):
    """A word as it should be spelt, and where it stands in its chunk."""

    word: str
    start: int
    end: int


class Speller:
    """`listed` is every word of the lexicon; `rude` is those of them that people disguise."""

    def __init__(
        self,
        language: Language,
        chat: Mapping[str, tuple[str, ...]],
        listed: Collection[str],
        rude: Collection[str],
    ) -> None:
        self._language = language.code
        self._alphabet = frozenset(language.alphabet)
        self._is_latin = not language.disguises
        self._stands_for = language.disguises or _STANDS_FOR
        self._chat = chat
        self._listed = listed
        self._rude = rude
        self._zipf = frequencies(language.code)
        self._by_skeleton: dict[str, tuple[str, ...]] = defaultdict(tuple)
        self._by_deletion: dict[str, tuple[str, ...]] = defaultdict(tuple)
        self._by_length: dict[int, list[str]] = defaultdict(list)
        for word in sorted({*rude, *chat}, key=lambda word: (-self._zipf.get(word, 0), word)):
            self._by_skeleton[_skeleton(word)] += (word,)
            if word in rude:
                self._by_length[len(word)].append(word)
                for shorter in (word, *_deletions(word)):
                    self._by_deletion[shorter] += (word,)
        self.read = lru_cache(maxsize=20_000)(self._read)

    def load(self) -> None:
        """Loads the tables that only some words need."""
        _skeletons(self._language)
        foreign_frequencies()

    def knows(self, word: str) -> bool:
        return word in self._listed or word in self._chat or word in self._zipf

    def lists(self, word: str) -> bool:
        return word in self._listed

    def is_rude(self, word: str) -> bool:
        return word in self._rude

    def rejoins(self, left: str, right: str) -> bool:
        """Whether a space was put inside a rude word: "id iot", but not "pen is"."""
        if left + right not in self._rude or len(left + right) < 4:
            return False
        rarer, commoner = sorted(self._zipf.get(part, 0) for part in (left, right))
        are_words = rarer >= COMMON and commoner >= COMMON + 1
        return not are_words and not (left in self._rude and len(right) > 1)

    def _read(self, chunk: str) -> tuple[Piece, ...]:
        if not self._is_latin:
            is_mixed = chunk.isalpha() and not self._alphabet.issuperset(chunk)
            if is_mixed and (word := self._deciphered(chunk)):
                return tuple(self._expanded(word, 0, len(chunk)))
        elif not chunk.isascii() and latinize(chunk) != chunk:
            # A word wholly in another alphabet is a disguise only if it spells a rude one.
            mixed = any(letter in ascii_lowercase for letter in chunk)
            if mixed or (len(chunk) > 4 and latinize(chunk) in self._rude):
                chunk = latinize(chunk)
        if chunk.isalpha() or chunk in self._chat:
            return tuple(self._word(chunk, 0))
        if word := self._unmasked(chunk):
            return tuple(self._expanded(word, 0, len(chunk)))
        # A letter between hyphens is no chat spelling: "semble-t-il".
        parts = _PART.finditer(_LINKING_LETTER.sub("---", chunk))
        return tuple(piece for part in parts for piece in self._part(part[0], part.start()))

    def _part(self, part: str, start: int) -> Iterator[Piece]:
        if part.startswith("*"):
            yield Piece(STARRED, start, start + len(part))
        elif part.isalpha() or part in self._chat:
            yield from self._word(part, start)
        elif "'" in part:
            head, _, tail = part.partition("'")
            if f"{head}'" in self._chat:  # French elision
                yield from self._expanded(f"{head}'", start, start + len(head) + 1)
                yield from self._part(tail, start + len(head) + 1)
            else:
                yield from self._part(head, start)
                yield from self._expanded(f"'{tail}", start + len(head), start + len(part))
        else:
            yield from self._expanded(self._unmasked(part) or part, start, start + len(part))

    def _word(self, word: str, start: int) -> Iterator[Piece]:
        end = start + len(word)
        if word in self._listed or word in self._chat or not self._alphabet.issuperset(word):
            yield from self._expanded(word, start, end)
        elif (short := self._unstretched(word)) and self._zipf.get(word, 0) < COMMON:
            yield from self._expanded(short, start, end)
        elif word in self._zipf or word in foreign_frequencies():
            yield Piece(word, start, end)
        elif parts := self._separated(word):
            for part in parts:
                yield from self._expanded(part, start, start + len(part))
                start += len(part)
        else:
            yield from self._expanded(self._respelt(word) or word, start, end)

    def _expanded(self, word: str, start: int, end: int) -> Iterator[Piece]:
        return (Piece(each, start, end) for each in self._chat.get(word, (word,)))

    def _unmasked(self, chunk: str) -> str | None:
        """The one word that a chunk with digits or symbols in it stands for, if there is one."""
        if _MEASURE.fullmatch(chunk) or self._alphabet.isdisjoint(chunk) or len(chunk) > 40:
            return None
        return self._unstarred(chunk) or self._deciphered(chunk) or self._undigited(chunk)

    def _unstarred(self, chunk: str) -> str | None:
        """Reads "b*tch". One star after a word marks a correction or a footnote."""
        if chunk[0].isalpha() and _BLANKS.search(chunk) and not _FOOTNOTE.fullmatch(chunk):
            return self._filled(_BLANKS.split(chunk))
        return None

    def _deciphered(self, chunk: str) -> str | None:
        """Reads symbols for letters, as in "!d1ot", and markup between them."""
        parts = _SEPARATORS.split(chunk)
        are_words = all(len(part) > 1 and self._zipf.get(part, 0) >= COMMON for part in parts)
        if are_words or _CONTRACTION.search(chunk):
            return None
        for form in dict.fromkeys((chunk, "".join(parts))):
            choices = (self._stands_for.get(character, character) for character in form)
            for word in filter(str.isalpha, map("".join, islice(product(*choices), 16))):
                is_long = len(word) > 3 or (len(chunk) == 3 and chunk[::2].isalpha())  # "y0u"
                is_ordinary = is_long and self._zipf.get(word, 0) >= ORDINARY
                if word in self._rude or (is_ordinary and len(parts) == 1):
                    return word
                if word in self._chat and len(parts) == len(word) > 2:  # "k.y.s"
                    return word
                if len(word) > 4 and (short := self._unstretched(word)) in self._rude:
                    return short
        return None

    def _undigited(self, chunk: str) -> str | None:
        """Reads "puss1": any one digit may stand for any letter of a rude word."""
        pieces = re.split(r"\d", chunk)
        stem = "".join(pieces)
        if chunk == f"{stem}1" and len(stem) > 4 and stem in self._rude:  # An unshifted "!"
            return stem
        if len(pieces) == 2 and pieces[0] and len(stem) > 2 and self._zipf.get(stem, 0) < COMMON:
            return self._filled(pieces)
        return None

    def _filled(self, pieces: list[str]) -> str | None:
        """The commonest rude word with one letter between each of these pieces and the next."""
        shape = re.compile(".".join(map(re.escape, pieces)))
        length = sum(map(len, pieces)) + len(pieces) - 1
        return next(filter(shape.fullmatch, self._by_length.get(length, ())), None)

    def _unstretched(self, word: str) -> str | None:
        """Reads "looooser". One doubled letter counts only in a word that nobody spells so."""
        skeleton = _skeleton(word)
        if skeleton == word:
            return None
        if word in self._zipf and not _TRIPLE.search(word):
            # Or at its end, in a rare word that is far commoner without it: "suchh".
            shorter, zipf = word[:-1], self._zipf[word]
            is_drawl = word[-1] == word[-2] and zipf < min(ORDINARY, self._zipf.get(shorter, 0) - 2)
            return shorter if is_drawl else None
        known = (
            *self._by_skeleton.get(skeleton, ()),
            *_skeletons(self._language).get(skeleton, ()),
        )
        fits = [each for each in known if _stretches(each, word) and not _TRIPLE.search(each)]
        return max(fits, key=self._likelihood, default=None)

    def _likelihood(self, word: str) -> float:
        return self._zipf.get(word, 0) + len(word) + 2 * (word in self._rude)

    def _respelt(self, word: str) -> str | None:
        """A rude word one slip away, unless a commoner word is as near."""
        if not 4 <= len(word) <= _LONGEST_WORD:
            return None
        keys = (word, *_deletions(word))
        near = {
            each for key in keys for each in self._by_deletion.get(key, ()) if _slip(word, each)
        }
        # Too many words are one slip from a short, rare one.
        near = {each for each in near if len(each) > 5 or self._zipf.get(each, 0) >= ORDINARY}
        if not near:
            return None
        best = max(near, key=lambda each: (self._zipf.get(each, 0), each))
        edits = _edits(word, self._alphabet)
        rivals = (each for each in edits if each in self._zipf and each not in self._rude)
        rival = max((self._zipf[each] for each in rivals if _slip(word, each)), default=0)
        return best if rival < max(self._zipf.get(best, 0), ORDINARY) + 0.5 else None

    def _separated(self, word: str) -> list[str] | None:
        """Words run together. Two short ones could be a name, even if one is rude."""
        best: dict[int, tuple[float, list[str]]] = {0: (0, [])}
        for end in range(1, len(word) + 1):
            options = []
            for start in range(max(0, end - _LONGEST_WORD), end):
                if start in best and (zipf := self._as_part(word[start:end])):
                    cost, parts = best[start]
                    options.append((cost + 9 - zipf, [*parts, word[start:end]]))
            if options:
                best[end] = min(options)
        _, parts = best.get(len(word), (0, []))
        if len(word) < 2.6 * len(parts) or len(word) < 6:
            return None
        if all(part in self._listed or part in self._chat for part in parts):
            # "idiota" is a word of some other language, and not "idiot a".
            return parts if parts and parts[-1] not in ("a", "i") else None
        telling = max(map(len, parts)) > 6 or any(len(p) > 5 and p in self._rude for p in parts)
        telling = telling and any(part in self._rude for part in parts)
        return parts if telling or (len(parts) > 2 and len(word) > 10) else None

    def _as_part(self, part: str) -> float:
        zipf = self._zipf.get(part, 0)
        if (len(part) > 2 and part in self._rude) or (len(part) > 5 and part in self._listed):
            return max(zipf, COMMON)
        if len(part) == 1:
            return 5 if part in "aiu" else 0
        return zipf if zipf >= {2: 5.7, 3: 4.7}.get(len(part), COMMON) else 0


@cache
def _skeletons(language: str) -> Mapping[str, tuple[str, ...]]:
    table: dict[str, tuple[str, ...]] = defaultdict(tuple)
    for word, zipf in frequencies(language).items():
        if zipf >= ORDINARY + 0.5:
            table[_skeleton(word)] += (word,)
    return table


def _skeleton(word: str) -> str:
    return _REPEATS.sub("", word)


def _stretches(word: str, stretched: str) -> bool:
    letters = iter(stretched)
    return all(letter in letters for letter in word)


def _deletions(word: str) -> list[str]:
    return [word[:i] + word[i + 1 :] for i in range(len(word))]


def _edits(word: str, alphabet: Collection[str]) -> Iterator[str]:
    yield from _deletions(word)
    for i in range(len(word) + 1):
        yield word[:i] + word[i + 1 : i + 2] + word[i : i + 1] + word[i + 2 :]
        for letter in alphabet:
            yield word[:i] + letter + word[i:]
            yield word[:i] + letter + word[i + 1 :]


def _slip(typed: str, word: str) -> bool:
    """One letter dropped, added, swapped with the next, or replaced by one that sounds like it."""
    if OSA.distance(typed, word) != 1:
        return False
    if sorted(typed) == sorted(word):
        return True
    if len(word) < 5 or typed[0] != word[0] or typed[:-1] == word:
        return False
    if len(typed) != len(word) or len(word) > 7:
        return True
    if typed[-1] != word[-1]:
        return False
    changed = next({a, b} for a, b in zip(typed, word, strict=True) if a != b)
    return any(changed <= set(group) for group in _SOUND_ALIKES)
