"""Taking one person's pseudonyms and names out of a text."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from uuid import UUID

from moderation.transcripts.models import Message
from moderation.transcripts.pseudonyms import originals
from moderation.transcripts.pseudonyms.handles import Words, words_of
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.transcripts.pseudonyms.nicknames import forms_of
from moderation.transcripts.pseudonyms.redaction import find_identifiers, substitute
from moderation.vault.models import DataKey

ERASED = "[erased]"
# Pairs of a stand-in and what it replaced.
Replaced = Sequence[Sequence[str]]
# As a row of `Handle` has them: the digests of the first word and of the whole, and its length.
Indexed = tuple[UUID, UUID, int]


def indexed(key: DataKey, names: Iterable[str]) -> set[Indexed]:
    """Every form in which people type these names."""
    return {
        (key.digest("handle", words[0]), key.digest("handle", *words), len(words))
        for name in names
        for words in forms_of(name)
    }


class Names:
    """Every replacement is as long as what it replaces, so that no highlight moves."""

    def __init__(
        self, pseudonyms: Collection[str], names: Iterable[str], rooms: Collection[str] = ()
    ) -> None:
        """`rooms` are the names of those in which the person spoke."""
        self.pseudonyms = frozenset(pseudonyms)
        self._rooms = frozenset(rooms)
        self._handles = {words for name in names for words in forms_of(name)}
        self._lengths = {words[0]: len(words) for words in sorted(self._handles, key=len)}

    def strike(self, text: str) -> str:
        """As at ingest, a name that is also a word goes only where it is used as a name."""
        own_room = text in self._rooms
        text = self.strike_pseudonyms(text)
        if not any(map(self._longest_from, words_of(text))):
            return text
        for find in find_identifiers(text, self.match, in_prose=not own_room):
            written = text[find.start : find.end]
            sure = find.pointed or not find.doubtful
            if sure and (self._is_theirs(find.handle) or self.is_name(written)):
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
        return self._is_theirs(words_of(text))

    def match(self, words: Sequence[str]) -> Words | None:
        longest = min(len(words), self._longest_from(words[0]))
        beginnings = (tuple(words[:length]) for length in range(longest, 0, -1))
        return next(filter(self._is_theirs, beginnings), None)

    def _is_theirs(self, handle: Words) -> bool:
        return handle in self._handles

    def _longest_from(self, word: str) -> int:
        """How many words the longest name has that begins with this one."""
        return self._lengths.get(word, 0)

    def _hides_a_name(self, stand_in: str, original: str) -> bool:
        if stand_in.lstrip("@") in self.pseudonyms or self.is_name(original):
            return True
        # Such as an e-mail address that is made of their name.
        words = " ".join(words_of(original))
        return not PATTERN.search(stand_in) and self.strike(words) != words


class IndexedNames(Names):
    """Known by their digests, since a speaker's identity keeps only their latest names."""

    def __init__(
        self,
        key: DataKey,
        pseudonyms: Collection[str],
        names: Collection[Indexed],
        rooms: Collection[str],
    ) -> None:
        super().__init__(pseudonyms, (), rooms)
        self._digest = cache(lambda *words: key.digest("handle", *words))
        self._wholes = {whole for _, whole, _ in names}
        self._heads = {head: length for head, _, length in sorted(names, key=lambda x: x[2])}

    def _is_theirs(self, handle: Words) -> bool:
        return self._digest(*handle) in self._wholes

    def _longest_from(self, word: str) -> int:
        return self._heads.get(self._digest(word), 0)


def as_written(message: Message) -> str:
    changes = originals.locate(message.text, message.originals.get("replaced", []))
    return substitute(message.text, changes).text


def _without(pseudonyms: Collection[str], text: str) -> str:
    # Not PATTERN: a handle can have been replaced in the middle of "no-alice-2".
    for each in pseudonyms:
        if each in text and PATTERN.fullmatch(each):
            text = re.sub(rf"(?<![a-z]){each}(?!\d)", _blank(len(each)), text)
    return text


def _blank(length: int) -> str:
    return ERASED.ljust(length) if length >= len(ERASED) else "_" * length
