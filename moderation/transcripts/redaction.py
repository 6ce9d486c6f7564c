"""Finding what identifies people in a text, and putting stand-ins in its place."""

import ipaddress
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from moderation.transcripts.handles import MAX_WORDS, WORD, fold, is_abusive, is_ordinary, words_of

Words = tuple[str, ...]
# The longest known handle that these words begin with.
Lookup = Callable[[Sequence[str]], Words | None]

_EMAIL = re.compile(r"(?<![\w.+%-])[\w.+%-]{1,64}@(?:[^\W_][\w-]{0,62}\.){1,8}[^\W\d_]{2,24}\b")
_IP = re.compile(
    r"(?<![\w.])\d{1,3}(?:\.\d{1,3}){3}(?!\w|\.\d)"
    r"|(?<![\w:])(?:[0-9a-f]{0,4}:){2,7}[0-9a-f]{1,4}(?![\w:])",
    re.IGNORECASE,
)
_DIGIT_RUN = re.compile(
    r"(?<![\w+/=#$€£])(?<!\d[.,:-])\+?\(?\d(?:[ .\u00a0()-]{0,2}\d){6,20}(?!\w)"
)
_NOT_A_PHONE = re.compile(
    r"\d{4}([-.])\d\d?\1\d\d?( \d\d?)?|\d\d?([-.])\d\d?\3\d{4}( \d\d?)?"  # Dates.
    r"|[1-9]\d{0,2}([ .]\d{3})*[ .]000|\d+\.\d+|[1-9]\d{6,8}|\d{4} ?- ?\d{4}(?<=(?:19|20)\d\d)"
)
_AT_NAME = re.compile(r"(?<![\w@])@!?(\w(?:[\w.-]{0,62}\w)?(?:#\d{4})?)")
_CROWDS = {"all", "channel", "everyone", "here", "room", "team"}
_MAX_GAP = 3


@dataclass(frozen=True, slots=True)
class Find:
    """A span to replace: by `stand_in`, followed by the pseudonym of `handle` if there is one."""

    start: int
    end: int
    stand_in: str
    handle: Words = ()


def find_identifiers(text: str, known: Lookup) -> list[Find]:
    """In order, and not overlapping: of two that overlap, the earlier and longer wins."""
    found = [*_contacts(text), *_known_handles(text, known), *_at_names(text)]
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
    if "@" in text:
        yield from (Find(*match.span(), "[email]") for match in _EMAIL.finditer(text))
    yield from (Find(*match.span(), "[ip]") for match in _IP.finditer(text) if _is_ip(match[0]))
    for match in _DIGIT_RUN.finditer(text):
        if _is_phone(match[0]):
            yield Find(*match.span(), "[phone]")


def _is_ip(candidate: str) -> bool:
    try:
        ipaddress.ip_address(candidate)
    except ValueError:
        return False
    return len(candidate) >= 7  # "::d" is a face.


def _is_phone(candidate: str) -> bool:
    groups = re.findall(r"\d+", candidate)
    digits = "".join(groups)
    if candidate.startswith("+"):
        return len(digits) <= 15
    if len(digits) > 15 or len(set(digits)) < 3 or _NOT_A_PHONE.fullmatch(candidate):
        return False
    # Scores, countdowns and coordinates are short runs of short numbers.
    return len(digits) >= 10 or (len(digits) >= 9 and digits[0] == "0") or len(groups[-1]) >= 4


def _known_handles(text: str, known: Lookup) -> Iterator[Find]:
    matches = list(WORD.finditer(text))
    words = [fold(match[0]) for match in matches]
    for first, match in enumerate(matches):
        if not (handle := known(words[first : first + MAX_WORDS])):
            continue
        run = matches[first : first + len(handle)]
        if any(b.start() - a.end() > _MAX_GAP for a, b in pairwise(run)):
            continue
        start, end = match.start(), run[-1].end()
        if text[start - 1 : start] == "@" and not text[start - 2 : start - 1].isalnum():
            yield Find(start - 1, end, "@", handle)
        elif not is_ordinary(handle) or (first == 0 and _addresses(handle, text[end : end + 2])):
            yield Find(start, end, "", handle)


def _addresses(handle: Words, following: str) -> bool:
    """Whether a line that opens with this word calls its bearer, as in "fern, look here"."""
    if following not in (": ", ", "):
        return False
    return not is_abusive(" ".join(handle)) and (following == ": " or len(handle[0]) > 3)


def _at_names(text: str) -> Iterator[Find]:
    if "@" not in text:
        return
    for match in _AT_NAME.finditer(text):
        name = match[1]
        # In "@sshole" the sign stands for a letter, and replacing it would hide the insult.
        disguise = fold(name)[:1] in "sn" and is_abusive(f"a{name}") and not is_abusive(name)
        if fold(name) not in _CROWDS and not disguise:
            yield Find(*match.span(), "@", words_of(name))
