"""Finding what identifies people in a text, and putting stand-ins in its place."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from moderation.transcripts.pseudonyms import contacts
from moderation.transcripts.pseudonyms.handles import (
    MAX_WORDS,
    UNSPACED,
    Word,
    Words,
    is_unspaced,
    split,
)
from moderation.transcripts.pseudonyms.usage import Usage
from moderation.transcripts.pseudonyms.vocabulary import (
    Familiarity,
    familiarity,
    is_abusive,
    is_made_up,
)

# The longest known handle that these words begin with.
Lookup = Callable[[Sequence[str]], Words | None]

_SIGN = re.compile(rf"(?<![^\W_{UNSPACED}])(?<!@)[@\uff20]!?")
_NOT_A_NAME = re.compile(r"\d\d?(?:[:h]\d\d|[ap]m|h)\b")  # As in "@5pm".
_WITHIN_AN_AT_NAME = re.compile(r"(?:\\?_|[.#-]){0,3}")
_ANOTHER_NUMBER = re.compile(r"\\?_\d")  # zorblax_77 is not zorblax.
# Every contact has one of these, and most lines have none.
_CONTACT_SIGN = re.compile(r"[\d@\uff20\[(]")
_CROWDS = {"all", "channel", "everyone", "here", "room", "team"}
_BRACKETS = {"[": "]", "(": ")", "{": "}", "【": "】"}
_MAX_GAP = 3
# A rare word of no more letters than this is often a command or an abbreviation.
_MAX_JARGON = 4


@dataclass(frozen=True, slots=True)
class Find:
    """A span to replace: by `stand_in`, followed by the pseudonym of `handle` if there is one."""

    start: int
    end: int
    stand_in: str
    handle: Words = ()
    # It is a name only if someone who bears it is in the conversation.
    doubtful: bool = False
    # Whether it is plainly a person. A short form that is not needs its bearer present.
    pointed: bool = True
    # 1 where the word is plainly used of a thing, and -1 where it is used of a person.
    thing_use: int = 0


def find_identifiers(text: str, known: Lookup | None, *, in_prose: bool = True) -> list[Find]:
    """In order, and not overlapping. Outside prose, as in a room's name, no usage is looked for."""
    found = list(_contacts(text)) if _CONTACT_SIGN.search(text) else []
    signs = {sign.end(): sign.start() for sign in _SIGN.finditer(text)}
    if known or signs:
        words = split(text)
        names = [*_known_handles(text, words, signs, known, in_prose)] if known else []
        # With no space after a known name, nothing else says where "@小明你好" ends.
        ended = {each.start for each in names if is_unspaced(each.handle[-1])}
        names += [each for each in _at_names(text, words, signs) if each.start not in ended]
        found = _apart(found)
        found += outside(names, [(each.start, each.end) for each in found])
    return _apart(found)


def outside(finds: Iterable[Find], spans: Iterable[tuple[int, int]]) -> list[Find]:
    """Those that overlap none of the spans."""
    ordered = sorted(spans)
    reach = [0, *accumulate((end for _, end in ordered), max)]
    return [each for each in finds if reach[bisect_left(ordered, (each.end, 0))] <= each.start]


@dataclass(frozen=True)
class Redacted:
    text: str
    # Each find, with the stand-in that it got.
    changes: Sequence[tuple[Find, str]] = ()

    def offset(self, original: int) -> int:
        """Where an offset of the original text now lies. One within a find goes to its end."""
        if not (count := bisect_left(self.changes, original, key=lambda each: each[0].start)):
            return original
        return max(original, self.changes[count - 1][0].end) + self._shifts[count - 1]

    def span(self, start: int, end: int) -> tuple[int, int]:
        """Where a span now lies, widened to the whole of any stand-in that it reaches into."""
        count = bisect_left(self.changes, start, key=lambda each: each[0].start)
        if count and start < self.changes[count - 1][0].end:
            start = self.changes[count - 1][0].start
        return self.offset(start), self.offset(end)

    def undone(self) -> "Redacted":
        """The way back, for offsets alone."""
        places = ((self.offset(find.start), find, new) for find, new in self.changes)
        back = [(Find(at, at + len(new), ""), " " * (f.end - f.start)) for at, f, new in places]
        return substitute(self.text, back)

    @cached_property
    def _shifts(self) -> list[int]:
        return [*accumulate(len(new) - (find.end - find.start) for find, new in self.changes)]


def redact(text: str, finds: Sequence[Find], pseudonyms: Mapping[Words, str]) -> Redacted:
    changes = [(f, f.stand_in + (pseudonyms[f.handle] if f.handle else "")) for f in finds]
    return substitute(text, changes)


def substitute(text: str, changes: Sequence[tuple[Find, str]]) -> Redacted:
    """`changes` are in order, and do not overlap."""
    parts, position = [], 0
    for find, stand_in in changes:
        parts += [text[position : find.start], stand_in]
        position = find.end
    return Redacted("".join(parts) + text[position:], changes)


def _apart(finds: Iterable[Find]) -> list[Find]:
    """Of two that overlap, the earlier and longer wins."""
    kept: list[Find] = []
    for find in sorted(finds, key=lambda find: (find.start, -find.end)):
        if not kept or find.start >= kept[-1].end:
            kept.append(find)
    return kept


def _contacts(text: str) -> Iterator[Find]:
    yield from (Find(*span, "[email]") for span in contacts.emails(text))
    yield from (Find(*span, "[ip]") for span in contacts.ip_addresses(text))
    yield from (Find(*span, "[phone]") for span in contacts.phones(text))


def _known_handles(
    text: str, words: Sequence[Word], signs: Mapping[int, int], known: Lookup, in_prose: bool
) -> Iterator[Find]:
    plain = [word.text for word in words]
    for first, word in enumerate(words):
        if not (handle := known(plain[first : first + MAX_WORDS])):
            continue
        if (count := _unbroken(text, words[first : first + len(handle)])) < len(handle):
            handle = known(plain[first : first + count])
        if not handle:
            continue
        usage = Usage(text, words, first, first + len(handle))
        start, end = _with_brackets(text, word.start, words[usage.stop - 1].end)
        if in_prose and _ANOTHER_NUMBER.match(text, end):
            continue
        if start in signs:
            if len(handle) > 1 or handle[0] not in _CROWDS:
                yield Find(signs[start], end, "@", handle, thing_use=-1)
        elif (doubtful := _doubt(usage, in_prose)) is not None:
            pointed = not in_prose or _is_pointed(usage)
            thing_use = 1 if usage.is_no_person else -usage.is_pointed
            yield Find(start, end, "", handle, doubtful, pointed, thing_use)


def _doubt(usage: Usage, in_prose: bool) -> bool | None:
    """None if this is no name, and True if that depends on who is in the conversation."""
    handle = usage.handle
    kind = familiarity(handle)
    if kind is Familiarity.RARE:
        # Two characters can be the end of one word and the start of the next.
        if is_unspaced(handle[0]):
            return len(handle) == 2
        if len(usage.written) <= _MAX_JARGON:
            return usage.is_a_thing or not _is_pointed(usage)
        return usage.is_a_thing and not is_made_up(handle)
    if usage.is_joined and not is_abusive(handle):
        return False
    if not in_prose:
        return None if usage.written == usage.text.lstrip("#") else True
    if kind is Familiarity.EVERYDAY:
        return True if usage.is_a_name else None
    if usage.is_a_name:
        return not usage.is_capitalized and len(handle) == 1
    return True if usage.may_be_a_name else None


def _is_pointed(usage: Usage) -> bool:
    """A brand has a capital too, so one counts only on a rare word, or on a name of several."""
    is_rare = familiarity(usage.handle) in (Familiarity.RARE, Familiarity.UNCOMMON)
    is_distinct = len(usage.handle) > 1 or is_rare
    return usage.is_pointed or (usage.is_capitalized and is_distinct)


def _unbroken(text: str, words: Sequence[Word]) -> int:
    """How many of these words stand close enough to be one name."""
    for count in range(1, len(words)):
        gap = text[words[count - 1].end : words[count].start]
        if len(gap) > _MAX_GAP or " @" in gap or "\n" in gap:
            return count
    return len(words)


def _with_brackets(text: str, start: int, end: int) -> tuple[int, int]:
    """The words of "[KNG] Vortyx" leave out a bracket that belongs to the name."""
    inside = text[start:end]
    for opening, closing in _BRACKETS.items():
        balance = inside.count(opening) - inside.count(closing)
        start -= balance < 0 and text[start - 1 : start] == opening
        end += balance > 0 and text[end : end + 1] == closing
    return start, end


def _at_names(text: str, words: Sequence[Word], signs: Mapping[int, int]) -> Iterator[Find]:
    starts = [word.start for word in words]
    for after, sign in signs.items():
        first = bisect_left(starts, after)
        if first == len(words) or starts[first] - after > _MAX_GAP:
            continue
        if text[after : starts[first]].strip("_\\") or _NOT_A_NAME.match(text, after):
            continue
        stop = first + 1
        while stop < min(len(words), first + MAX_WORDS) and _continues(
            text, *words[stop - 1 : stop + 1]
        ):
            stop += 1
        handle = tuple(word.text for word in words[first:stop])
        if len(handle) > 1 or not (handle[0] in _CROWDS or _is_disguise(handle[0])):
            yield Find(sign, words[stop - 1].end, "@", handle)


def _continues(text: str, word: Word, following: Word) -> bool:
    if word.end == following.start:
        return is_unspaced(word.text) == is_unspaced(following.text)
    return bool(_WITHIN_AN_AT_NAME.fullmatch(text, word.end, following.start))


def _is_disguise(word: str) -> bool:
    """Whether the sign before this stands for a letter, as in "@sshole"."""
    return len(word) > 1 and is_abusive((f"a{word}",)) and not is_abusive((word,))
