"""Handles as runs of words, and which of them are also just words."""

import re
import unicodedata
from functools import cache, lru_cache

from scoring import Message, Policy, Scorer
from scoring.policy import LANGUAGES

WORD = re.compile(r"\w+(?:[\u0300-\u036f]+\w*)*")
MAX_WORDS = 8
_RULES_ALONE = Scorer(Policy(disabled_rules=frozenset({"model"})))
_CHAT_WORDS = {"afk", "brb", "gg", "hello", "hey", "hi", "lmao", "lol", "mdr", "ok", "omg", "yes"}


def fold(word: str) -> str:
    return unicodedata.normalize("NFKC", word).casefold()


def words_of(handle: str) -> tuple[str, ...]:
    return tuple(fold(word) for word in WORD.findall(handle))


@lru_cache(maxsize=10_000)
def is_ordinary(words: tuple[str, ...]) -> bool:
    """Whether replacing this handle wherever it stands could change or hide what a line says."""
    everyday = _everyday_words()
    return all(
        len(word) < 3 or (word.isdigit() and len(word) < 7) or word in everyday for word in words
    ) or is_abusive(" ".join(words))


@lru_cache(maxsize=10_000)
def is_abusive(text: str) -> bool:
    readings = _RULES_ALONE.read([Message(text), Message(f"you are such an {text}")])
    return any(reading.highlights for reading in readings)


@cache
def _everyday_words() -> frozenset[str]:
    """Words that inflect, and function words. Dictionaries would bring in first names too."""
    from spacy.util import get_lang_class, load_language_data, registry

    words = set(_CHAT_WORDS)
    for language in LANGUAGES:
        tables = registry.lookups.get(language)
        lemmas = dict(load_language_data(tables["lemma_lookup"]))
        words.update(get_lang_class(language).Defaults.stop_words)
        words.update(form[0] if isinstance(form, list) else form for form in lemmas.values())
        if language == "en":  # French verb forms include half the calendar's first names.
            words.update(lemmas, dict(load_language_data(tables["lemma_index"]))["adj"])
    return frozenset(words)
