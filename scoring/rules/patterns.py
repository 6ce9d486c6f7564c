"""A small language for constructions: steps over a line's words and tags, parted by spaces.

    YOU|they    a tag or a word, from these      _      any word
    X? X* X+    at most one, up to four, 1 to 4  [X]    the head, which is weighed and guarded
    !X  <!X     not next, not just before        ^  $   the edges of a clause
    ,           a clause may end here            ...    the rest of the clause
    ~  ~~       a few words of the sentence, or of the next ones too

Steps never cross punctuation unless `,` or `~` lets them, and every one is bounded, so matching
takes time in proportion to the length of the line.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from scoring.text.line import Break, Line

_MOST_REPEATS = 4
_LONGEST_PHRASE = 4
_LONGEST_CLAUSE = 20
_WORDS = re.compile(r"(\[?)([^\[\]?*+]+)\]?([?*+]?)")


class Match(NamedTuple):
    """Ranges of token indexes."""

    span: range
    head: range


class Step(Protocol):
    def ends(self, line: Line, at: int, may_cross: Break) -> Iterator[tuple[int, Break]]:
        """Each place where it can end, best first, with the break that the next step may cross."""


@dataclass(frozen=True, slots=True)
class Words:
    tags: frozenset[str]
    least: int = 1
    most: int = 1

    def ends(
        self, line: Line, at: int, may_cross: Break, count: int = 0
    ) -> Iterator[tuple[int, Break]]:
        if count < self.most and at < len(line.tokens) and line.tokens[at].before <= may_cross:
            for end in _ends(self.tags, line, at):
                yield from self.ends(line, end, Break.NONE, count + 1)
        if count >= self.least:
            yield at, may_cross


@dataclass(frozen=True, slots=True)
class NotNext:
    tags: frozenset[str]

    def ends(self, line: Line, at: int, may_cross: Break) -> Iterator[tuple[int, Break]]:
        if line.break_at(at) or not _ends(self.tags, line, at):
            yield at, may_cross


@dataclass(frozen=True, slots=True)
class NotAfter:
    tags: frozenset[str]

    def ends(self, line: Line, at: int, may_cross: Break) -> Iterator[tuple[int, Break]]:
        starts = range(max(0, at - _LONGEST_PHRASE), at)
        if line.break_at(at) or all(at not in _ends(self.tags, line, each) for each in starts):
            yield at, may_cross


class Edge:
    def ends(self, line: Line, at: int, may_cross: Break) -> Iterator[tuple[int, Break]]:
        if line.break_at(at):
            yield at, max(may_cross, Break.CLAUSE)


@dataclass(frozen=True, slots=True)
class Gap:
    most: int
    across: Break

    def ends(self, line: Line, at: int, may_cross: Break) -> Iterator[tuple[int, Break]]:
        for end in range(at, min(at + self.most, len(line.tokens)) + 1):
            yield end, self.across
            if line.break_at(end) > self.across:
                return


class Rest:
    def ends(self, line: Line, at: int, may_cross: Break) -> Iterator[tuple[int, Break]]:
        end = at + (at < len(line.tokens) and line.break_at(at) <= may_cross)
        while not line.break_at(end) and end < at + _LONGEST_CLAUSE:
            if "RESUMING" in line.tokens[end].tags:
                break
            end += 1
        yield end, Break.NONE


_SIGNS: dict[str, Step] = {
    "^": Edge(),
    "$": Edge(),
    ",": Gap(0, Break.CLAUSE),
    "~": Gap(7, Break.CLAUSE),
    "~~": Gap(16, Break.SENTENCE),
    "...": Rest(),
}


class Pattern:
    def __init__(self, source: str) -> None:
        signs = source.split()
        self._steps = [_step(sign) for sign in signs]
        self._head = next((i for i, sign in enumerate(signs) if sign.startswith("[")), None)
        words = [step for step in self._steps if isinstance(step, Words)]
        # The line must hold one of each of these for the pattern to be worth trying.
        self.needs = [step.tags for step in words if step.least and "_" not in step.tags]
        self.tags = frozenset[str]().union(*(getattr(step, "tags", ()) for step in self._steps))
        self._openers: set[str] = set()
        for step in words:
            self._openers |= step.tags
            if step.least:
                break

    def matches(self, line: Line) -> Iterator[Match]:
        """Left to right, without overlaps."""
        for tags in self.needs:
            if tags.isdisjoint(line.tags):
                return
        done = 0
        for start, token in enumerate(line.tokens):
            if start < done or (self._openers.isdisjoint(token.tags) and "_" not in self._openers):
                continue
            if path := self._walk(line, [start], Break.SENTENCE):
                done = path[-1]
                span = range(start, done)
                head = span if self._head is None else range(*path[self._head : self._head + 2])
                yield Match(span, head)

    def _walk(self, line: Line, path: list[int], may_cross: Break) -> list[int] | None:
        """Extends `path`, the places between steps, to the end of the pattern."""
        if len(path) > len(self._steps):
            return path
        for end, crossing in self._steps[len(path) - 1].ends(line, path[-1], may_cross):
            if whole := self._walk(line, [*path, end], crossing):
                return whole
        return None


def _step(sign: str) -> Step:
    if sign in _SIGNS:
        return _SIGNS[sign]
    if sign.startswith("<!"):
        return NotAfter(frozenset(sign[2:].split("|")))
    if sign.startswith("!"):
        return NotNext(frozenset(sign[1:].split("|")))
    parts = _WORDS.fullmatch(sign)
    if not parts:
        raise ValueError(f"Not a step of a pattern: {sign!r}.")
    least = 0 if parts[3] in ("?", "*") else 1
    most = _MOST_REPEATS if parts[3] in ("*", "+") else 1
    return Words(frozenset(parts[2].split("|")), least, most)


def _ends(tags: frozenset[str], line: Line, at: int) -> list[int]:
    if "_" in tags:
        return [at + 1]
    found = line.tokens[at].tags
    if tags.isdisjoint(found):
        return []
    ends = {at + length for tag in found if tag in tags for length in found[tag]}
    return sorted(ends, reverse=True)
