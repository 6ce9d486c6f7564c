"""What was typed in the search box, and where it stands in a text."""

import re
from dataclasses import dataclass

from moderation.transcripts.formats.records import Span
from moderation.transcripts.pseudonyms.handles import UNSPACED, fold, words_of

MAX_LENGTH = 200
_TERM = re.compile(r'"([^"]+)"|([^\s"]+)')
_QUOTES = str.maketrans(dict.fromkeys("“”„«»「」", '"'))
# Thai, Lao, Burmese and Khmer put no space between words either.
_NO_SPACES = rf"{UNSPACED}\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff"
_LETTER = re.compile(rf"[^\W_{_NO_SPACES}]")


@dataclass(frozen=True)
class Words:
    """A text matches if it has every term, in any order, whatever its case and accents.

    A term is a whole word, or a phrase in quotes. One that ends in `*` may go on.
    """

    typed: str
    terms: tuple[str, ...]
    _patterns: tuple[re.Pattern[str], ...]

    @classmethod
    def parse(cls, typed: str) -> "Words":
        found = (
            (phrase or word).strip() for phrase, word in _TERM.findall(typed.translate(_QUOTES))
        )
        terms = tuple(dict.fromkeys(term for term in found if fold(term).strip("* ")))
        if not terms:
            raise ValueError("Give a word, or a phrase in quotes.")
        return cls(typed, terms, tuple(map(_pattern, terms)))

    @property
    def one_a_line(self) -> str:
        return "\n".join(self.terms)

    def are_in(self, text: str) -> bool:
        folded = fold(text)
        return all(pattern.search(folded) for pattern in self._patterns)

    def spans(self, text: str) -> list[Span]:
        """Every place where a term stands, in order."""
        pieces = list(map(fold, text))
        folded, sources = "".join(pieces), [at for at, each in enumerate(pieces) for _ in each]
        matches = (match for pattern in self._patterns for match in pattern.finditer(folded))
        return sorted((sources[each.start()], sources[each.end() - 1] + 1) for each in matches)


def _pattern(term: str) -> re.Pattern[str]:
    if not (words := words_of(term)):  # An emoji, or punctuation.
        return re.compile(re.escape(fold(term)))
    first, *rest = words
    # The look-behind comes after the word, so that the engine can skip ahead to its letters.
    start = rf"(?<!{_LETTER.pattern}{re.escape(first)})" if _LETTER.match(first) else ""
    pattern = re.escape(first) + start
    for before, word in zip(words, rest, strict=False):
        spaced = _LETTER.match(before[-1]) and _LETTER.match(word)
        pattern += (r"[\W_]+" if spaced else r"[\W_]*") + re.escape(word)
    if term.endswith("*"):
        pattern += f"{_LETTER.pattern}*"
    elif _LETTER.match(words[-1][-1]):
        pattern += f"(?!{_LETTER.pattern})"
    return re.compile(pattern)
