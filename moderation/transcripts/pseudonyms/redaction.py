"""Finding what identifies people in a text, and putting stand-ins in its place."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from moderation.transcripts.pseudonyms import contacts, handles
from moderation.transcripts.pseudonyms.handles import MAX_WORDS, WORD, fold, words_of

Words = tuple[str, ...]
# The longest known handle that these words begin with.
Lookup = Callable[[Sequence[str]], Words | None]

_AT_NAME = re.compile(
    rf"(?<![\w@])[@\uff20]!?(?!(?:\d\d?(?:[:h]\d\d|[ap]m|h)|_+)\b)"  # Not "@5pm" or "@_@".
    rf"({handles.LETTER}(?:(?:{handles.LETTER}|[.-]){{0,62}}{handles.LETTER})?(?:#\d{{4}})?)"
)
# What follows one of these describes someone, and calls nobody.
_DESCRIBING = re.compile(
    r"\b(?:an?|you are|you'?re|u r|ur|fucking|une?|sale|esp[eè]ce de|t'es) $", re.IGNORECASE
)
_GREETING = re.compile(
    r"\b(?:hi|hey|hello|bye|thanks|thank you|sorry|salut|bonjour|merci),? $", re.IGNORECASE
)
# Every contact and every @name has one of these, and most lines have none.
_SIGN = re.compile(r"[\d@\uff20\[(]")
_CROWDS = {"all", "channel", "everyone", "here", "room", "team"}
_MAX_GAP = 3


@dataclass(frozen=True, slots=True)
class Find:
    """A span to replace: by `stand_in`, followed by the pseudonym of `handle` if there is one."""

    start: int
    end: int
    stand_in: str
    handle: Words = ()


def find_identifiers(text: str, known: Lookup | None) -> list[Find]:
    """In order, and not overlapping: of two that overlap, the earlier and longer wins."""
    by_name = _known_handles(text, known) if known else ()
    if _SIGN.search(text):
        found = [*_contacts(text), *_signed_abuse(text), *by_name, *_at_names(text)]
    else:
        found = [*by_name]
    kept: list[Find] = []
    for find in sorted(found, key=lambda find: (find.start, -find.end)):
        if not kept or find.start >= kept[-1].end:
            kept.append(find)
    return kept


@dataclass(frozen=True, slots=True)
class Redacted:
    text: str
    # Each find, with the stand-in that it got.
    changes: Sequence[tuple[Find, str]]

    def offset(self, original: int) -> int:
        """Where an offset of the original text now lies."""
        shift = 0
        for find, stand_in in self.changes:
            if original <= find.start:
                break
            shift += len(stand_in) - (min(original, find.end) - find.start)
        return original + shift


def redact(text: str, finds: Sequence[Find], pseudonyms: Mapping[Words, str]) -> Redacted:
    changes = [(f, f.stand_in + (pseudonyms[f.handle] if f.handle else "")) for f in finds]
    parts, position = [], 0
    for find, stand_in in changes:
        parts += [text[position : find.start], stand_in]
        position = find.end
    return Redacted("".join(parts) + text[position:], changes)


def _contacts(text: str) -> Iterator[Find]:
    yield from (Find(*span, "[email]") for span in contacts.emails(text))
    yield from (Find(*span, "[ip]") for span in contacts.ip_addresses(text))
    yield from (Find(*span, "[phone]") for span in contacts.phones(text))


def _known_handles(text: str, known: Lookup) -> Iterator[Find]:
    matches = list(WORD.finditer(text))
    words = [fold(match[0]) for match in matches]
    for first, match in enumerate(matches):
        if not (handle := known(words[first : first + MAX_WORDS])):
            continue
        run = matches[first : first + len(handle)]
        gaps = (text[a.end() : b.start()] for a, b in pairwise(run))
        if any(len(gap) > _MAX_GAP or " @" in gap for gap in gaps):
            continue
        start, end = match.start(), run[-1].end()
        if text[start - 1 : start] == "@" and not text[start - 2 : start - 1].isalnum():
            yield Find(start - 1, end, "@", handle)
        elif not handles.is_ordinary(handle) or _addresses(text, start, end, opens=first == 0):
            yield Find(start, end, "", handle)


def _addresses(text: str, start: int, end: int, *, opens: bool) -> bool:
    """Whether a word calls its bearer: "fern, look", "thanks fern" or "not now, Fern"."""
    word, following = text[start:end], text[end : end + 2]
    if opens and following == ": ":
        return not handles.is_abusive(fold(word))
    set_apart = following[:1] in ("", ",", ".", "!", "?")
    called = (
        (opens and following == ", " and len(word) > 3)
        or (_GREETING.search(text, max(0, start - 12), start) and (set_apart or word.istitle()))
        or (text.endswith(", ", 0, start) and set_apart and word.istitle())
    )
    return bool(called) and not word.isdigit() and not handles.is_telling(fold(word))


def _at_names(text: str) -> Iterator[Find]:
    for match in _AT_NAME.finditer(text):
        if fold(match[1]) not in _CROWDS and not handles.is_disguise(match[1]):
            yield Find(*match.span(), "@", words_of(match[1]))


def _signed_abuse(text: str) -> Iterator[Find]:
    """In "what an @idiot" and "@kill @yourself" nobody is called, so only the signs go."""
    runs: list[list[re.Match[str]]] = []
    for match in _AT_NAME.finditer(text):
        if runs and text[runs[-1][-1].end() : match.start()] == " ":
            runs[-1].append(match)
        else:
            runs.append([match])
    for run in runs:
        start = run[0].start()
        describes = _DESCRIBING.search(text, max(0, start - 12), start)
        if not describes and len(run) == 1:
            continue
        words = list(takewhile(lambda match: handles.is_ordinary(words_of(match[1])), run))
        names = [fold(match[1]) for match in words]
        # "@noob @trash come here" calls two people: each word says no more beside the other.
        spelt_out = len(names) > 1 and not any(map(handles.is_slight, names))
        if names and (describes or spelt_out) and handles.is_slight(" ".join(names)):
            yield from (Find(*match.span(), match[1]) for match in words)
