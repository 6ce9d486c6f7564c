"""Whether a word that could be a name is used as one, going by the words around it."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

from moderation.transcripts.pseudonyms.handles import Word, Words, is_unspaced, words_of
from moderation.transcripts.pseudonyms.vocabulary import VERY_COMMON, frequency, is_abusive

_CUES = tomllib.loads(files(__package__).joinpath("cues.toml").read_text(encoding="utf-8"))


def _cues(kind: str) -> frozenset[str]:
    return frozenset(word for each in _CUES.values() for word in words_of(each.get(kind, "")))


_DETERMINERS = _cues("determiners")
_OBJECTS = _cues("objects") | _DETERMINERS
_THINGS = _cues("things")
_GREETINGS = _cues("greetings")
_BEFORE = _cues("before")
_AFTER = _cues("after")
_CHAT = _cues("chat")
_SENTENCE_END = re.compile(r"[.!?]\W*\s|\n")
# Markdown's emphasis and a nickname's ornaments say nothing of how a word is used.
_ORNAMENTS = str.maketrans("", "", "_*~`^|\\")


@dataclass(frozen=True, slots=True)
class Usage:
    """The words from `first` up to `stop`, in their text."""

    text: str
    words: Sequence[Word]
    first: int
    stop: int

    @property
    def handle(self) -> Words:
        return tuple(word.text for word in self.words[self.first : self.stop])

    @property
    def written(self) -> str:
        return self.text[self.words[self.first].start : self.words[self.stop - 1].end]

    @property
    def is_capitalized(self) -> bool:
        return self.written[0].isupper() and not self.written.isupper()

    @property
    def is_joined(self) -> bool:
        """Whether it is written as only handles are: "dark_knight" or "u-77-red"."""
        handle, written = self.handle, self.written
        mixed = any(map(str.isdigit, handle)) and not all(map(str.isdigit, handle))
        return ("_" in written or mixed) and not any(map(str.isspace, written))

    @property
    def is_a_thing(self) -> bool:
        """As in "that falcon". In "I heard that Falcon left", the capital outweighs "that"."""
        determined = self._previous in _DETERMINERS and self._gap_before == " "
        return determined and not (self.is_capitalized and len(self._previous) > 3)

    @property
    def is_no_person(self) -> bool:
        """As in "install kiwix", and not in "in Sarah's car"."""
        return self._previous in _THINGS and self._gap_before == " " and self._next != "s"

    @property
    def may_be_a_name(self) -> bool:
        """Whether nothing speaks against it."""
        if self.is_a_thing or self._is_inside_a_word or len("".join(self.handle)) < 3:
            return False
        return not all(word in _CHAT or word.isdigit() for word in self.handle)

    @property
    def is_a_name(self) -> bool:
        """Whether something speaks for it."""
        handle = self.handle
        if is_abusive(handle):
            return False
        if self._is_label:
            return True
        if is_unspaced(handle[0]):
            return len(handle) > 1 and frequency("".join(handle)) < VERY_COMMON
        if not self.may_be_a_name:
            return False
        if all(frequency(word) >= VERY_COMMON for word in handle):
            return self._stands_out and (self._is_called or self._has_cue)
        if self._stands_out or self._is_called or self._has_cue:
            return True
        # With no article before it, a noun seldom opens a sentence.
        return self._opens and self._next not in _OBJECTS and handle[0] not in _DETERMINERS

    @property
    def is_pointed(self) -> bool:
        """Whether it is called, or stands where a person would."""
        return self._is_label or (self.may_be_a_name and (self._is_called or self._has_cue))

    @property
    def _is_label(self) -> bool:
        return self.first == 0 and self._gap_after.lstrip(" ")[:2] in (":", ": ")

    @property
    def _stands_out(self) -> bool:
        """By a capital that neither the start of a sentence nor shouting explains."""
        written = self.written
        return not written.isupper() and any(map(str.isupper, written[self._opens :]))

    @property
    def _is_called(self) -> bool:
        """As in "fern, look", "thanks fern" and "not now, fern"."""
        ends = not self._next or self._gap_after[:1] in ",.!?"
        if self._previous in _GREETINGS and not self._opens:
            return ends or self._next not in _OBJECTS
        return ends and (self._opens or self._gap_before == ", ")

    @property
    def _has_cue(self) -> bool:
        is_past_tense = len(self._next) > 5 and self._next.endswith("ed")
        follows = self._gap_after == " " and (self._next in _AFTER or is_past_tense)
        possessive = self._gap_after in ("'", "’") and self._next == "s"
        precedes = self._gap_before == " " and self._previous in _BEFORE
        return follows or possessive or precedes

    @property
    def _opens(self) -> bool:
        return self.first == 0 or bool(_SENTENCE_END.search(self._gap_before))

    @property
    def _is_inside_a_word(self) -> bool:
        """As in "shadow-banned", "don't" and "/etc/shadow"."""
        before = self._previous and self._gap_before in ("-", "'", "’", "/", ".", "")
        after = self._next and self._gap_after in ("-", "/", ".", "")
        return bool(before or after or (self._next == "t" and self._gap_after in ("'", "’")))

    @property
    def _previous(self) -> str:
        return self.words[self.first - 1].text if self.first else ""

    @property
    def _next(self) -> str:
        return self.words[self.stop].text if self.stop < len(self.words) else ""

    @property
    def _gap_before(self) -> str:
        start = self.words[self.first - 1].end if self.first else 0
        return self.text[start : self.words[self.first].start].translate(_ORNAMENTS)

    @property
    def _gap_after(self) -> str:
        end = self.words[self.stop].start if self._next else len(self.text)
        return self.text[self.words[self.stop - 1].end : end].translate(_ORNAMENTS)
