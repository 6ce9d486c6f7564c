"""The forms in which people type a display name or an id."""

import re
from collections.abc import Iterator
from functools import lru_cache

from moderation.transcripts.pseudonyms.handles import MAX_WORDS, Words, is_unspaced, words_of
from moderation.transcripts.pseudonyms.vocabulary import Familiarity, familiarity, frequency

_MAX_FORMS = 24
_NEVER_A_NAME = 6.5  # On the Zipf scale: "the", "and", "que".
_DECORATION = re.compile(
    r"""
    \[[^]]*\] | \([^)]*\) | \{[^}]*\} | <[^>]*> | 【[^】]*】 | 「[^」]*」  # A clan, or a remark.
    | \#\d{4}$ | [:@][\w.-]+\.\w+(?::\d+)?$  # Discord's number, or a server.
    | \b(?:s?he|they|it|xe|il|elle|iel|er|sie|el|ella|ele|ela|any)(?:\ ?/\ ?\w{2,6}){1,2}\b
    | ^[xX]{2}_|_[xX]{2}$ | ^xX|Xx$ | ^TTV|(?i:_?ttv|_yt)$
    """,
    re.VERBOSE,
)
_DIVIDER = re.compile(r"[|•·│┃/]| [-–—~] ")
_CAMEL_CASE = re.compile(r"(?<=[a-zà-ÿ])(?=[A-Z])")
_NUMBER = re.compile(r"(?<=[^\W\d_])[\W_]?\d{1,6}$")
_CYRILLIC = re.compile(r"([а-я]{2,}?)([аяиь]?)")


@lru_cache(maxsize=10_000)
def forms_of(name: str) -> tuple[Words, ...]:
    """The whole name, then what people shorten it to: "Vortyx" for "[KNG] Vortyx_99"."""
    forms = dict.fromkeys([words_of(name), *_short_forms(name)])
    return tuple(words for words in forms if 0 < len(words) <= MAX_WORDS)[:_MAX_FORMS]


def sure_forms_of(name: str) -> list[Words]:
    """Those that point to this name when nobody else is known by them: not "dark" of a Knight."""
    forms = forms_of(name)
    return [*forms[:2], *filter(_is_distinctive, forms[2:])]


def _short_forms(name: str) -> Iterator[Words]:
    pieces = [each.strip() for each in _DIVIDER.split(_DECORATION.sub("|", name)) if words_of(each)]
    # In "TSM | Vortyx" the capitals are a team.
    pieces = [each for each in pieces if not (each.isupper() and len(each) <= 4)] or pieces
    for rank, piece in enumerate(pieces):
        forms = _spellings(piece)
        yield from (words for words in forms if rank == 0 or _is_distinctive(words))


def _spellings(piece: str) -> Iterator[Words]:
    yield words_of(piece)
    if piece.isdigit() or len(re.findall(r"\d+", piece)) > 1:
        return  # A machine made it, and nobody shortens it.
    stem = _NUMBER.sub("", piece)
    words, parts = words_of(stem), words_of(_CAMEL_CASE.sub(" ", stem))
    if any(map(is_unspaced, words)):
        yield from (each for each in map(words_of, stem.split()) if len(each) > 1)
        if len(words) == 3:  # The family name is the first character.
            yield words[1:]
        return
    # A platform may have a million of "user123", and "user" calls none of them.
    if stem == piece or _is_distinctive(words) or len(parts) > 1 or _is_seldom(words):
        yield from (words, parts, ("".join(words),))
        # A surname can stand for its bearer, and "ubuntu" cannot for max_ubuntu_fan.
        later = [each for each in words[1:] if " " in stem or _is_invented(each)]
        for word in dict.fromkeys([parts[0], words[0], *later]):
            if len(word) > 2 and word.isalpha() and frequency(word) < _NEVER_A_NAME:
                yield (word,)
        yield from _declined(words[0])


def _declined(word: str) -> Iterator[Words]:
    """A Russian name changes its ending with its place in the sentence."""
    if len(word) > 3 and (match := _CYRILLIC.fullmatch(word)):
        stem, last = match.groups()
        endings = {"": "а у е ом", "а": "ы и е у ои еи", "я": "и е ю еи"}.get(last, "я ю е ем")
        yield from ((stem + ending,) for ending in endings.split())


def _is_distinctive(words: Words) -> bool:
    return bool(words) and familiarity(words) is not Familiarity.EVERYDAY


def _is_invented(word: str) -> bool:
    return familiarity((word,)) is Familiarity.RARE


def _is_seldom(words: Words) -> bool:
    return frequency(words[0]) < 4.5
