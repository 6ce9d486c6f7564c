"""From a text's links to the signs of a scam among them."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from scoring.links import brands, domains, rules
from scoring.links.cautions import warns
from scoring.links.lookalikes import Likeness, likeness
from scoring.links.parser import Link, links
from scoring.links.rules import LinkRule
from scoring.messages import Category, Highlight

_BY_LIKENESS = {
    Likeness.MISSPELT: rules.MISSPELT,
    Likeness.BORROWED: rules.BORROWED,
    Likeness.DOUBTFUL: rules.DOUBTFUL,
}
# Under other endings, link text such as "README.md" is more often a file's name.
_PLAIN_ENDINGS = (".com", ".net", ".org", ".gov", ".edu")
_WORD = re.compile(r"[^\W_]+")
_MOST_HIGHLIGHTS = 10


class LinkReader:
    """A listed domain covers those under it, and the closest entry wins."""

    def __init__(
        self, allowed: Iterable[str], blocked: Iterable[str], enabled: Collection[str]
    ) -> None:
        self._allowed, self._blocked = frozenset(allowed), frozenset(blocked)
        self._enabled = enabled

    def highlights(self, found: Sequence[Link]) -> list[Highlight]:
        """Each suspect link, by the strongest rule that it meets."""
        highlights = []
        for link in found:
            met = (rule for rule in self._rules(link) if rule.path in self._enabled)
            if rule := max(met, key=lambda each: each.weight, default=None):
                span = link.start, link.end
                highlights.append(Highlight(*span, Category.SCAM, rule.path, rule.weight))
        return sorted(highlights, key=lambda each: -each.weight)[:_MOST_HIGHLIGHTS]

    def excuses(self, text: str, found: Sequence[Link], *, plainly: bool = False) -> bool:
        """Nobody warns of a link by hiding its address."""
        is_hidden = any(link.shown and self.highlights([link]) for link in found)
        is_guarded = rules.WARNING in self._enabled and not is_hidden
        return is_guarded and warns(text, found, plainly=plainly)

    def despite_warning(self, suspect: Iterable[Highlight]) -> list[Highlight]:
        """Anyone can add "don't click", so a person has to see a link to a blocked domain."""
        blocked = (each for each in suspect if each.rule == rules.BLOCKED.path)
        path = rules.WARNED.path
        return [replace(each, rule=path) for each in blocked if path in self._enabled]

    def _rules(self, link: Link) -> Iterator[LinkRule]:
        # Whoever holds "example.com" does not hold every site that it hosts for others.
        owned = set(takewhile(lambda each: link.domain in each, domains.parents(link.host)))
        for each in domains.parents(link.host):
            if each in self._allowed and each in owned:
                return
            if each in self._blocked:
                yield rules.BLOCKED
                break
        if alike := likeness(link):
            yield _BY_LIKENESS[alike]
        if link.user and _claims_another(link.user.partition(":")[0], link):
            yield rules.FALSE_USER
        if link.shown and not brands.is_under(link.host, brands.REDIRECTORS):
            if _claims_another(link.shown, link):
                yield rules.FALSE_TEXT
            if _offers_anothers(link):
                yield rules.BAIT_TEXT


def _claims_another(words: str, link: Link) -> bool:
    """Whether these words hold an address, and none that has the link's own holder."""
    claimed = [
        each
        for each in links(words)
        if each.certain or each.host.endswith(_PLAIN_ENDINGS) or each.domain in brands.BY_DOMAIN
    ]
    return bool(claimed) and _holder(link) not in map(_holder, claimed)


def _holder(link: Link) -> object:
    return brands.owner(link.host) or link.domain


def _offers_anothers(link: Link) -> bool:
    """As "[Claim your Steam gift](https://example.org)" does. A headline says more than that."""
    words = set(_WORD.findall(link.shown.lower()))
    named = {brands.BY_NAME[word] for word in words & brands.BY_NAME.keys()}
    lures = words & (brands.BAITS | brands.SIGN_INS) - brands.BY_NAME.keys()
    others = words - lures - brands.FILLERS - brands.BY_NAME.keys() - {"here", "to"}
    return bool(named and lures) and len(others) < 2 and not brands.owner(link.host)
