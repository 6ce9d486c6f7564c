"""Whether a host passes itself off as a brand's.

A brand's name alone proves nothing: fan sites, wikis and a server's own `discord.` have it too.
"""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz.distance import OSA

from scoring.links import brands, domains
from scoring.links.brands import BAITS, BY_DOMAIN, BY_NAME, FILLERS, MIRRORS, RESERVED, SIGN_INS
from scoring.links.parser import Link
from scoring.text.vocabulary import frequencies

_LURES = BAITS | SIGN_INS
_SHAPES = str.maketrans(
    "аɑαЬьвсϲԁеεёɡһніιıјкκӏłмпηոоοօøрρԛгѕтτυսνѵԝѡωхχуγ" "l1!03457",
    "aaabbbccdeeeghhiiijkkiimnnnooooppqrsttuuvvwwwxxyy" "iiioeast",
)  # fmt: skip
_PAIRS = (("rn", "m"), ("ci", "d"), ("vv", "w"), ("nn", "m"))
_WORD = re.compile(r"[^\W_]+")
_REPEATS = re.compile(r"(.)\1+")
# Too many honest names are one slip from a shorter one, and none is near a long one.
_SHORT, _LONG = 6, 12


class Likeness(Enum):
    # As in "dlscord" and "discrod".
    MISSPELT = auto()
    # As in "discord-gift.example" and "discord.com.example.org".
    BORROWED = auto()
    # It may be an imitation, and only the rest of the line can tell.
    DOUBTFUL = auto()


class _Spelling(Enum):
    EXACT = auto()
    # Letters that look the same, or a slip that no other name would be.
    FALSE = auto()
    # One letter away, as "moogle" is.
    NEAR = auto()


class _Part(NamedTuple):
    """A word of a host: a brand's name and how it is spelt, or else a lure or a filler."""

    word: str
    spelling: _Spelling | None = None


def likeness(link: Link) -> Likeness | None:
    host = link.host[-domains.MAX_HOST :]
    if brands.owner(host) or brands.is_under(host, MIRRORS):
        return None
    label, _, suffix = link.domain.partition(".")
    before = host.removesuffix(suffix).rstrip(".")
    parts = [part for word in _WORD.findall(_unaccented(before)) for part in _parts(word)]
    if not before.isascii():  # An accent is all that tells "discörd" from the name.
        parts = [_as_written(part, before) for part in parts]
    if _begins_as_real(before):
        return Likeness.BORROWED
    if not (named := [part for part in parts if part.spelling]):
        return None
    if any(part.spelling is _Spelling.FALSE for part in named):
        return Likeness.MISSPELT
    lures = {part.word for part in parts} & _LURES | ({suffix} & BAITS if link.certain else set())
    if any(lures - {part.word} or part.word in RESERVED for part in named):
        return Likeness.BORROWED
    return _without_a_lure(link, label, suffix, named)


def _without_a_lure(link: Link, label: str, suffix: str, named: list[_Part]) -> Likeness | None:
    """With no lure in the host, it goes by where the name stands, and by the path."""
    if not link.certain and label in BY_NAME:
        return None  # As in "discord.py", or "get on steam.it is up".
    is_whole = [bool(part.spelling) for part in _parts(label)] == [True]
    asks = not _LURES.isdisjoint(_WORD.findall(link.path))
    if any(part.spelling is _Spelling.NEAR for part in named):
        return (Likeness.MISSPELT if asks else Likeness.DOUBTFUL) if is_whole else None
    if is_whole:  # The very name, under an ending that is not the brand's.
        return Likeness.BORROWED if asks or suffix.startswith("com.") else Likeness.DOUBTFUL
    if any(BY_NAME[part.word].money for part in named):
        return Likeness.BORROWED if asks else Likeness.DOUBTFUL
    return None


def _begins_as_real(before: str) -> bool:
    """Whether a real domain stands before the one that counts: "discord.com.example.org"."""
    labels = re.split(r"[.-]", before)
    return any(
        f"{name}.{ending}" in BY_DOMAIN and name in BY_NAME and ending in ("com", "net", "gg", "tv")
        for name, ending, _ in zip(labels, labels[1:], labels[2:], strict=False)
    )


def _as_written(part: _Part, host: str) -> _Part:
    is_disguised = part.spelling is _Spelling.EXACT and part.word not in host
    return _Part(part.word, _Spelling.FALSE) if is_disguised else part


@lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[_Part, ...]:
    """Empty unless it is wholly made of names, lures and fillers: "freecodecamp" has no lure."""
    if len(word) > 63:
        return ()
    if whole := _part(word):
        return (whole,)
    if (bare := word.strip("0123456789")) != word:
        return _parts(bare)
    for listed in _LISTED:
        for rest in {word.removeprefix(listed), word.removesuffix(listed)} - {word}:
            if others := _parts(rest):
                return (_Part(listed, _Spelling.EXACT if listed in BY_NAME else None), *others)
    return ()


_LISTED = sorted({*BY_NAME, *_LURES, *FILLERS}, key=lambda word: (-len(word), word))


def _part(word: str) -> _Part | None:
    if word in BY_NAME:
        return _Part(word, _Spelling.EXACT)
    if word in _LURES or word in FILLERS:
        return _Part(word)
    if len(word) < 4:
        return None
    shape = _shape(word)
    if listed := _BY_SHAPE.get(shape):
        return _Part(listed, _Spelling.FALSE if listed in BY_NAME else None)
    for name, own in _SHAPE_OF.items():
        most = 2 if len(name) >= _LONG else 1
        distance = min(OSA.distance(*pair, score_cutoff=2) for pair in ((word, name), (shape, own)))
        if distance <= most and not _is_another_word(word, name):
            return _Part(name, _Spelling.FALSE if _is_a_slip(word, name) else _Spelling.NEAR)
    return None


def _is_another_word(word: str, name: str) -> bool:
    """As "discard" is, or a plural, or the name with a letter before it."""
    is_longer = name in word and _REPEATS.sub(r"\1", word) != _REPEATS.sub(r"\1", name)
    return is_longer or word in frequencies("en")


def _is_a_slip(word: str, name: str) -> bool:
    """Letters swapped or doubled. Other changes give honest names, such as "mindcraft"."""
    return (
        len(name) >= _LONG
        or not word.isascii()
        or (sorted(word) == sorted(name) and word[0] == name[0])
        or _REPEATS.sub(r"\1", word) == _REPEATS.sub(r"\1", name)
    )


def _unaccented(text: str) -> str:
    decomposed = unicodedata.normalize("NFD", text)
    return "".join(each for each in decomposed if not unicodedata.combining(each))


def _shape(word: str) -> str:
    """The same for words that look the same."""
    shape = word.translate(_SHAPES)
    for pair, letter in _PAIRS:
        shape = shape.replace(pair, letter)
    return shape


_BY_SHAPE = {_shape(word): word for word in (*_LURES, *BY_NAME)}
_SHAPE_OF = {name: _shape(name) for name in BY_NAME if len(name) >= _SHORT}
