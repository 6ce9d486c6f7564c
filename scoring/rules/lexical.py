"""The four lexical classes, each word on its own and several in combination."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from scoring.messages import Aim, Category
from scoring.rules.base import Finding, Rule
from scoring.terms import TermClass
from scoring.text.line import Line, Mention

TABOO = "lexical.word.taboo"
COMBINATION = "lexical.combination.three_classes"

_WORDS_APART = 20


@dataclass
class Word:
    """`shares` says how much of a term's weight it keeps when it is aimed at no one."""

    path: str
    description: str
    shares: dict[str, float]

    def triggers(self, language: str) -> Iterable[Sequence[frozenset[str]]]:
        return [[frozenset(self.shares)]]

    def find(self, line: Line) -> Iterator[Finding]:
        for mention in line.terms.values():
            if share := self.shares.get(mention.tag):
                span, term = range(mention.start, mention.end), mention.term
                weight = share * term.weight
                yield Finding(self.path, term.category, weight, Aim.NOBODY, span, span, term.text)


class Combination:
    path = COMBINATION
    description = "Words of three or more lexical classes close together"

    def triggers(self, language: str) -> Iterable[Sequence[frozenset[str]]]:
        return [
            [frozenset({"NAME", "TRAIT", "TABOO", "SLUR"}), frozenset({"SWEAR", "TOPIC", "LEWD"})]
        ]

    def find(self, line: Line) -> Iterator[Finding]:
        latest: dict[TermClass, Mention] = {}
        for mention in sorted(filter(_counts, line.terms.values()), key=lambda each: each.start):
            # A word listed in two classes counts once.
            if all(other.end <= mention.start for other in latest.values()):
                latest[mention.term.term_class] = mention
            near = [each for each in latest.values() if mention.start - each.start < _WORDS_APART]
            if len(near) >= 3:
                worst = max(near, key=_gravity)
                head = range(worst.start, worst.end)
                for each in near:
                    span = range(each.start, each.end)
                    category, term = worst.term.category, each.term.text
                    yield Finding(self.path, category, 0.78, Aim.NOBODY, span, head, term)
                latest.clear()


def _counts(mention: Mention) -> bool:
    """Mild traits and everyday nouns are abusive only when aimed."""
    return mention.tag not in ("EPITHET", "LABEL") and (
        mention.tag != "TRAIT" or mention.term.weight > 0.8
    )


def _gravity(mention: Mention) -> tuple[bool, float]:
    return mention.term.category != Category.PROFANITY, mention.term.weight


RULES: list[Rule] = [
    Word("lexical.word.swear", "A swear word", {"SWEAR": 1}),
    Word("lexical.word.controversial", "A controversial or sexual topic", {"TOPIC": 1, "LEWD": 1}),
    Word("lexical.word.abusive", "An abusive word", {"NAME": 0.88, "TRAIT": 0.45}),
    Word(TABOO, "A slur or other taboo word", {"TABOO": 1, "SLUR": 1}),
    Combination(),
]
