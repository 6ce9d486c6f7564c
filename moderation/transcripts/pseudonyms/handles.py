"""Handles as runs of words, and which of them are also just words."""

import re
import unicodedata
from functools import cache, lru_cache
from runpy import run_path
from typing import NamedTuple

from scoring import Message, Policy, Scorer
from scoring.languages import LANGUAGES
from scoring.text.characters import fold as plain_letters
from scoring.text.lexicon import load
from scoring.text.pipeline import canonical
from scoring.text.vocabulary import foreign_frequencies, frequencies

# `\w` leaves out accents, and the vowel signs of Arabic, Thai and the Indic scripts.
LETTER = r"[\w\u0300-\u036f\u064b-\u065f\u0900-\u0963\u0966-\u0dff\u0e31-\u0e4e]"
WORD = re.compile(f"{LETTER}+")
MAX_WORDS = 8
_CONSTANT = 5.5  # On the Zipf scale: the few hundred commonest words.
_RULES_ALONE = Scorer(Policy(disabled_rules=frozenset({"model"})))
_CHAT_WORDS = {"afk", "brb", "gg", "hello", "hey", "hi", "lmao", "lol", "mdr", "ok", "omg", "yes"}


def fold(word: str) -> str:
    return unicodedata.normalize("NFKC", word).casefold()


def words_of(handle: str) -> tuple[str, ...]:
    if handle.isascii():
        return tuple(WORD.findall(handle.lower()))
    return tuple(map(fold, WORD.findall(handle)))


@lru_cache(maxsize=10_000)
def is_ordinary(words: tuple[str, ...]) -> bool:
    """Whether replacing this handle wherever it stands could change or hide what a line says."""
    return all(map(_is_everyday, words)) or is_abusive(" ".join(words))


def is_in_use(words: tuple[str, ...]) -> bool:
    """Whether people write these words at all, in any language that the detector tells apart."""
    tables = [*map(frequencies, LANGUAGES), foreign_frequencies()]
    return all(any(plain_letters(word).text in table for table in tables) for word in words)


@lru_cache(maxsize=10_000)
def is_telling(text: str) -> bool:
    """Whether this is hardly ever a name, as "there", or is what rules look for, as "stop"."""
    constant = any(frequencies(language).get(text, 0) >= _CONSTANT for language in LANGUAGES)
    return constant or not _readings(text).isdisjoint(_listed().phrases) or is_abusive(text)


def is_abusive(text: str) -> bool:
    """Whether this is abuse, or names a group or a harm as abuse does."""
    return not _readings(text).isdisjoint(_listed().rude) or is_slight(text)


@lru_cache(maxsize=10_000)
def is_slight(text: str) -> bool:
    """Whether the rules find fault with this, said alone or of someone."""
    readings = _RULES_ALONE.read([Message(text), Message(f"you are such an {text}")])
    return any(reading.highlights for reading in readings)


def is_disguise(name: str) -> bool:
    """Whether a sign before this stands for a letter, as in "@sshole"."""
    name = fold(name)
    suspect = name[:1] in "sn" or (len(name) > 2 and f"a{name}" in _listed().rude)
    return suspect and is_slight(f"a{name}") and not is_slight(name)


def _is_everyday(word: str) -> bool:
    if word.isdigit():
        return len(word) < 7
    if len(word) < (2 if unicodedata.east_asian_width(word[0]) == "W" else 3):
        return True  # Two Chinese or Korean characters are a whole name.
    if word in _everyday_words():
        return True
    # "gonna" and "mus1ims" are words. "bigboy" is a handle, whatever its parts are.
    return not _listed().words.isdisjoint({word, *_readings(word)})


@lru_cache(maxsize=10_000)
def _readings(text: str) -> frozenset[str]:
    """The text as the detector spells it, in each language."""
    return frozenset(filter(None, (canonical(text, language) for language in LANGUAGES)))


class _Listed(NamedTuple):
    words: frozenset[str]
    phrases: frozenset[str]
    rude: frozenset[str]


@cache
def _listed() -> _Listed:
    lexicons = [load(language) for language in LANGUAGES]
    return _Listed(
        words=frozenset(word for each in lexicons for word in (*each.words, *each.chat)),
        phrases=frozenset(" ".join(entry.words) for each in lexicons for entry in each.entries),
        rude=frozenset(word for each in lexicons for word in each.rude),
    )


@cache
def _everyday_words() -> frozenset[str]:
    """Words that inflect, and function words. Dictionaries would bring in first names too."""
    from spacy.util import get_package_path, load_language_data, registry

    words = set(_CHAT_WORDS)
    for language in LANGUAGES.keys() & registry.lookups.get_all().keys():
        tables = registry.lookups.get(language)
        lemmas = dict(load_language_data(tables["lemma_lookup"]))
        # To import spaCy's French would compile its tokenizer, and hold a request for seconds.
        stop_words = get_package_path("spacy") / "lang" / language / "stop_words.py"
        words.update(run_path(str(stop_words))["STOP_WORDS"])
        words.update(form[0] if isinstance(form, list) else form for form in lemmas.values())
        if language == "en":  # French verb forms include half the calendar's first names.
            index = dict(load_language_data(tables["lemma_index"]))
            words.update(lemmas, index["adj"], index["adv"])
    return frozenset(words)
