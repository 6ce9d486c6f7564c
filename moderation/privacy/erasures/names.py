"""Taking one person's pseudonyms and names out of a text."""

import re
from collections.abc import Collection, Iterable, Sequence

from moderation.transcripts.directory import handles_of
from moderation.transcripts.models import Message
from moderation.transcripts.pseudonyms.handles import Words, fold, words_of
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.transcripts.pseudonyms.redaction import find_identifiers

ERASED = "[erased]"
# Pairs of a stand-in and what it replaced.
Replaced = Sequence[Sequence[str]]


class Names:
    """Every replacement is as long as what it replaces, so that no highlight moves."""

    def __init__(self, pseudonyms: Collection[str], names: Iterable[str]) -> None:
        self.pseudonyms = frozenset(pseudonyms)
        self._handles = sorted(handles_of(names), key=len, reverse=True)
        # A text without one of these is not worth a closer look.
        self._clues = {max(handle, key=len) for handle in self._handles}

    def strike(self, text: str) -> str:
        """Names are recognized as at ingest: one that is also a word, only as an address."""
        text = self.strike_pseudonyms(text)
        folded = fold(text)
        if not any(clue in folded for clue in self._clues):
            return text
        for find in find_identifiers(text, self.match):
            written = text[find.start : find.end]
            if find.handle in self._handles or self.is_name(written):
                text = text[: find.start] + _blank(len(written)) + text[find.end :]
        return text

    def strike_pseudonyms(self, text: str) -> str:
        return _without(self.pseudonyms, text)

    def strike_whole(self, name: str) -> str:
        """For a value that is nothing but a name."""
        return ERASED if self.is_name(name) else self.strike(name)

    def strike_line(self, text: str, replaced: Replaced, *, flagged: bool) -> tuple[str, Replaced]:
        """A message, with what ingest took out of it.

        A line that is flagged or pointed to loses only mentions. Otherwise anyone could blank the
        evidence against a friend, by taking its words for a name and asking to be erased.
        """
        exposed = [pair for pair in replaced if not flagged or PATTERN.search(pair[0])]
        gone = [pair for pair in exposed if self._hides_a_name(*pair)]
        # They may have been known by another pseudonym, whose bearer has since expired.
        text = _without(self.pseudonyms | {stand_in.lstrip("@") for stand_in, _ in gone}, text)
        return text if flagged else self.strike(text), [p for p in replaced if p not in gone]

    def is_name(self, text: str) -> bool:
        return words_of(text) in self._handles

    def match(self, words: Sequence[str]) -> Words | None:
        return next((each for each in self._handles if tuple(words[: len(each)]) == each), None)

    def _hides_a_name(self, stand_in: str, original: str) -> bool:
        if stand_in.lstrip("@") in self.pseudonyms or self.is_name(original):
            return True
        # Such as an e-mail address that is made of their name.
        words = " ".join(words_of(original))
        return not PATTERN.search(stand_in) and self.strike(words) != words


def as_written(message: Message) -> str:
    written, rest = "", message.text
    for stand_in, original in message.originals.get("replaced", []):
        before, found, after = rest.partition(stand_in)
        if found:
            written, rest = written + before + original, after
    return written + rest


def _without(pseudonyms: Collection[str], text: str) -> str:
    # Not PATTERN: a handle can have been replaced in the middle of "no-alice-2".
    for each in pseudonyms:
        if each in text and PATTERN.fullmatch(each):
            text = re.sub(rf"(?<![a-z]){each}(?!\d)", _blank(len(each)), text)
    return text


def _blank(length: int) -> str:
    return ERASED.ljust(length) if length >= len(ERASED) else "_" * length
