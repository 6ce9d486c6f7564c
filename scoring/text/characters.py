"""Folds a text to plain lower-case letters, remembering where each came from."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from scoring.text.markup import Edit, markup

_NEEDS_FOLDING = re.compile(r"[^ -~\n]")
# Letters with no decomposition, small capitals, and typographic punctuation.
_PLAIN = str.maketrans(
    dict(zip("øłđðıħɑɡᴀʙᴄᴅᴇꜰɢʜɪᴊᴋʟᴍɴᴏᴘʀꜱᴛᴜᴠᴡʏᴢ", "olddihagabcdefghijklmnoprstuvwyz", strict=True))
    | dict.fromkeys("’‘ʼ`´", "'")
    | dict.fromkeys("“”„«»「」", '"')
    | {"¡": "!", "。": ".", "、": ",", "œ": "oe", "æ": "ae", "ß": "ss"}
)
_LOOK_ALIKES = str.maketrans(
    "авекмнорстухіјѕԁԛԝһгпьαβεηικνορτυχωγ", "abekmhopctyxijsdqwhrnbabenikvoptuxwy"
)
# Blank letters, which Unicode does not class as formatting.
_FILLERS = "\u115f\u1160\u3164\uffa0\u2800"
_SKIN_TONES = range(0x1F3FB, 0x1F400)
_BOXED_ALPHABETS = (0x1F150, 0x1F170, 0x1F1E6)


class Folded(NamedTuple):
    """`text[i]` stands for `original[starts[i]:ends[i]]`."""

    text: str
    starts: Sequence[int]
    ends: Sequence[int]
    markup: Sequence[Edit] = ()


def fold(original: str) -> Folded:
    """Undoes case, accents, markup, fancy alphabets and invisible characters."""
    edits = markup(original)
    if not edits and not _NEEDS_FOLDING.search(original):
        return Folded(original.lower(), range(len(original)), range(1, len(original) + 1))
    characters: list[str] = []
    starts: list[int] = []
    ends: list[int] = []
    done = 0
    for edit in (*edits, Edit(len(original), len(original))):
        for at in range(done, edit.start):
            for character in _fold_character(original[at]):
                characters.append(character)
                starts.append(at)
                ends.append(at + 1)
        replacement = "".join(map(_fold_character, edit.text))
        characters += replacement
        starts += [edit.start] * len(replacement)
        ends += [edit.end] * len(replacement)
        done = edit.end
    return Folded("".join(characters), starts, ends, edits)


def latinize(word: str) -> str:
    """Reads Cyrillic and Greek look-alikes as Latin, if that makes the whole word Latin."""
    latin = word.translate(_LOOK_ALIKES)
    return latin if latin.isascii() else word


@lru_cache(maxsize=4096)
def _fold_character(character: str) -> str:
    if character.isspace():
        return "\n" if character in "\n\r\u2028" else " "
    if character in _FILLERS or ord(character) in _SKIN_TONES:
        return ""
    for first in _BOXED_ALPHABETS:
        if 0 <= ord(character) - first < 26:
            return chr(ord("a") + ord(character) - first)
    parts = unicodedata.normalize("NFKD", character.translate(_PLAIN)).lower().translate(_PLAIN)
    hidden = ("Mn", "Me", "Cf", "Cc", "Cs")
    # A few ligatures unfold into whole sentences.
    return "".join(part for part in parts[:4] if unicodedata.category(part) not in hidden)
