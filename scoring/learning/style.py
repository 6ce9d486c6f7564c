"""The morphological and language features of Papegnies et al. that need no training."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.resources import files

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from scoring.languages import LANGUAGES
from scoring.terms import TermClass
from scoring.text.characters import fold
from scoring.text.lexicon import lexicon_terms

FURTHEST_EDIT = 2
_RUN = re.compile(r"(.)\1{2,}", re.DOTALL)
_CLASSES = {"L": "letters", "N": "digits", "P": "punctuation"}


def morphology(text: str) -> dict[str, float]:
    """Of the text as it was written."""
    classes = Counter(
        "spaces" if each.isspace() else _CLASSES.get(unicodedata.category(each)[0], "others")
        for each in text
    )
    counts = {name: classes[name] for name in (*_CLASSES.values(), "spaces", "others")}
    counts["capitals"] = sum(map(str.isupper, text))
    length = max(len(text), 1)
    return {
        "length": len(text),
        **counts,
        **{f"share of {name}": count / length for name, count in counts.items()},
        "compression": _lzw_length(text) / length,
        "collapsed": len(text.lower()) - len(collapse(text.lower())),
    }


def language(plain: Sequence[str], written: Sequence[str]) -> dict[str, float]:
    """Of a line's words: as the detector reads them, and as they were written."""
    kind, unkind = _sentiment()
    return {
        "word length": sum(map(len, written)) / max(len(written), 1),
        "unique words": len(set(plain)),
        "positive": sum(word in kind for word in plain),
        "negative": sum(word in unkind for word in plain),
        "bad words": sum(map(_is_bad, written)),
        "bad words once collapsed": sum(_is_bad(collapse(word)) for word in written),
    }


def collapse(text: str) -> str:
    return _RUN.sub(r"\1\1", text)


def _lzw_length(text: str) -> int:
    """How many codes Lempel-Ziv-Welch makes of a text."""
    known, phrase, codes = set(text), "", 0
    for character in text:
        phrase += character
        if phrase not in known:
            known.add(phrase)
            phrase, codes = character, codes + 1
    return codes + bool(phrase)


@lru_cache(maxsize=65_536)
def _is_bad(word: str) -> bool:
    # Two edits turn any short word into a bad one.
    edits = min(max(len(word) - 2, 0) // 3, FURTHEST_EDIT)
    near = process.extractOne(word, _bad_words(), scorer=Levenshtein.distance, score_cutoff=edits)
    return near is not None


@cache
def _bad_words() -> tuple[str, ...]:
    terms = (term for each in LANGUAGES for term in lexicon_terms(each))
    rude = (term.text for term in terms if term.term_class is not TermClass.CONTROVERSIAL)
    return tuple(sorted({fold(text).text for text in rude if " " not in text}))


@cache
def _sentiment() -> tuple[frozenset[str], frozenset[str]]:
    """As in the paper, the insults are added to the negative words."""
    rows = (files(__package__) / "sentiment.txt").read_text(encoding="utf-8").splitlines()
    kind, unkind = (
        frozenset(word for row in rows if row.startswith(sign) for word in row[1:].split())
        for sign in "+-"
    )
    return kind, unkind.union(_bad_words())
