"""From a message to the highlights of a community's own categories. None needs a target."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice

from scoring.links.domains import parents
from scoring.links.parser import Link
from scoring.messages import Highlight
from scoring.own import expressions
from scoring.own.category import OwnCategory
from scoring.own.expressions import MOST_MATCHES
from scoring.own.phrases import Phrases
from scoring.own.rules import DOMAIN, PATTERN, TERM
from scoring.terms import Term
from scoring.text.characters import Folded

_WEIGHT = 0.9
# Nobody wrote these words: they stand for a contact that was taken out.
_STAND_INS = ("[email]", "[ip]", "[phone]")


class Matcher:
    """`lexicon` holds the lexicon's terms of this category, which have weights of their own."""

    def __init__(self, category: OwnCategory, lexicon: Sequence[Term]) -> None:
        self.name = category.name
        self._weights: Mapping[str, float] = dict.fromkeys(category.terms, _WEIGHT) | {
            term.text: term.weight for term in lexicon
        }
        self._phrases = Phrases(self._weights)
        self._patterns = [expressions.compiled(each) for each in category.patterns]
        self._domains = frozenset(category.domains)
        self.applies_in = category.applies_in

    def highlights(
        self, text: str, folded: Folded, links: Sequence[Link], language: str
    ) -> list[Highlight]:
        terms = (
            Highlight(*_placed(folded, start, end), self.name, TERM, self._weights[term], term)
            for start, end, term in self._phrases.find(folded.text, language)
            if folded.text[start - 1 : end + 1] not in _STAND_INS
        )
        listed = (x for x in links if not self._domains.isdisjoint(parents(x.host)))
        domains = (Highlight(x.start, x.end, self.name, DOMAIN, _WEIGHT) for x in listed)
        spans = dict.fromkeys(self._matches(text, folded))
        patterns = (Highlight(*span, self.name, PATTERN, _WEIGHT) for span in spans)
        return [x for found in (terms, domains, patterns) for x in islice(found, 5 * MOST_MATCHES)]

    def _matches(self, text: str, folded: Folded) -> Iterator[expressions.Span]:
        """In the text as it was written, or else without its accents and invisible characters."""
        for pattern in self._patterns:
            if found := list(expressions.spans(pattern, expressions.encodable(text))):
                yield from found
            elif not text.isascii() or len(text) != len(folded.text):
                yield from (_placed(folded, *x) for x in expressions.spans(pattern, folded.text))


def _placed(folded: Folded, start: int, end: int) -> expressions.Span:
    return folded.starts[start], folded.ends[end - 1]


@lru_cache(maxsize=256)
def matcher(category: OwnCategory, lexicon: tuple[Term, ...] = ()) -> Matcher:
    """Policies with the same category share one."""
    return Matcher(category, lexicon)
