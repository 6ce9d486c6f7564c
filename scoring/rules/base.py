"""What rules and guards have in common, and the kinds of each that are written as patterns."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from scoring.messages import Aim
from scoring.rules import pattern_files
from scoring.rules.patterns import Match
from scoring.text.line import Line, Mention

# The tags of the terms that can be aimed at someone.
ABUSE = "NAME|TRAIT|EPITHET|SLUR|TABOO"


@dataclass(frozen=True, slots=True)
class Finding:
    """`span` and `head` are token indexes. A guard that covers the head excuses the finding."""

    rule: str
    category: str
    weight: float
    aim: Aim
    span: range
    head: range
    term: str = ""


class Node(Protocol):
    """A leaf of the rule tree."""

    path: str
    description: str

    def triggers(self, language: str) -> Iterable[Sequence[frozenset[str]]]:
        """It is tried only on a line that has, for one of these, a tag from every set."""


class Rule(Node, Protocol):
    def find(self, line: Line) -> Iterator[Finding]: ...


class Guard(Node, Protocol):
    @property
    def categories(self) -> Collection[str]:
        """A guard that names none excuses every category but profanity."""

    def cover(self, line: Line) -> Iterator[range]:
        """The stretches of the line in which findings of its categories do not count."""


class Patterned:
    """A node whose patterns stand under its path in each language's `patterns.txt`."""

    def __init__(self, path: str, description: str) -> None:
        self.path = path
        self.description = description

    def triggers(self, language: str) -> Iterable[Sequence[frozenset[str]]]:
        return (pattern.needs for pattern in pattern_files.load(language).get(self.path, ()))

    def matches(self, line: Line) -> Iterator[Match]:
        return pattern_files.matches(self.path, line)


class Construction(Patterned):
    """With no category of its own, it takes that of the term at its head, and scales its weight."""

    def __init__(
        self,
        path: str,
        description: str,
        category: str | None,
        weight: float,
        aim: Aim = Aim.LISTENER,
    ) -> None:
        super().__init__(path, description)
        self.category = category
        self.weight = weight
        self.aim = aim

    def find(self, line: Line) -> Iterator[Finding]:
        for span, head in self.matches(line):
            mention = _abuse_at(line, head)
            term = mention.term.text if mention else ""
            if self.category:
                yield Finding(self.path, self.category, self.weight, self.aim, span, head, term)
            elif mention:
                category, weight = mention.term.category, self.weight * mention.term.weight
                yield Finding(self.path, category, weight, self.aim, span, head, term)


class Excuse(Patterned):
    """A guard that covers whatever its patterns match, in a line without the tag `unless`."""

    def __init__(
        self,
        path: str,
        description: str,
        categories: Collection[str] = (),
        unless: str = "",
    ) -> None:
        super().__init__(path, description)
        self.categories = categories
        self._unless = unless

    def cover(self, line: Line) -> Iterator[range]:
        if self._unless not in line.tags:
            yield from (match.span for match in self.matches(line))


def _abuse_at(line: Line, head: range) -> Mention | None:
    keys = ((tag, head.start, head.stop) for tag in (*ABUSE.split("|"), "LABEL"))
    mentions = (line.terms[key] for key in keys if key in line.terms)
    return max(mentions, key=lambda mention: mention.term.weight, default=None)
