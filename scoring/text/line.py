"""A text as the rules see it: plain words, each tagged, each knowing its place in the original."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from scoring.terms import Term
from scoring.text.markup import Edit

# For each tag that begins at a word, how many words it spans. The word is a tag of itself.
Tags = Mapping[str, tuple[int, ...]]


class Break(IntEnum):
    NONE = 0
    CLAUSE = 1
    SENTENCE = 2


@dataclass(slots=True)
class Token:
    word: str
    start: int
    end: int
    before: Break = Break.NONE
    # The punctuation that follows it.
    mark: str = ""
    quoted: bool = False
    # Whether it is a placeholder, or was written another way: in chat spelling, or disguised.
    respelt: bool = False
    tags: Tags = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Mention:
    """A lexicon term, found over `tokens[start:end]`."""

    tag: str
    term: Term
    start: int
    end: int


@dataclass(slots=True)
class Line:
    text: str
    # The language whose rules read it, and the one that it is in. They differ if that has none.
    language: str
    spoken: str
    tokens: list[Token]
    markup: Sequence[Edit] = ()
    # Whether it has several words that nothing reads, whatever language the rest is in.
    partly_unread: bool = False
    terms: dict[tuple[str, int, int], Mention] = field(default_factory=dict)
    # Every tag and word in the line, so that most rules can be skipped at a glance.
    tags: set[str] = field(default_factory=set)
    # The words that the policy allows, or that belong to an innocent phrase.
    harmless: set[int] = field(default_factory=set)

    def tag(self, tag: str, start: int, end: int) -> None:
        token = self.tokens[start]
        # A copy, since the tags of a word are shared by every line that has it.
        token.tags = {**token.tags, tag: (*token.tags.get(tag, ()), end - start)}
        self.tags.add(tag)

    def break_at(self, index: int) -> Break:
        return self.tokens[index].before if index < len(self.tokens) else Break.SENTENCE

    def offsets(self, start: int, end: int) -> tuple[int, int]:
        return self.tokens[start].start, self.tokens[end - 1].end

    def written(self, index: int) -> str:
        return self.text[self.tokens[index].start : self.tokens[index].end]


def plain(tokens: Iterable[Token]) -> str:
    """Words and their punctuation, as a model reads them."""
    return " ".join([token.word + token.mark for token in tokens])
