"""Adds to a reading what needs no target: suspect links, and a community's own categories."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from scoring.analysis.reading import Reading
from scoring.links.parser import Link, links
from scoring.links.reader import LinkReader
from scoring.messages import Category, Highlight, Message
from scoring.own.category import OwnCategory, room_key
from scoring.own.matcher import Matcher, matcher
from scoring.policy import Mode, Policy
from scoring.text.characters import Folded, fold

# The share of the way to 1 that a weaker sign takes the stronger one.
_FURTHER = 0.5
# What an excused link keeps, so that it still ranks above a line with nothing in it.
_RESIDUE = 0.25


class ListedReader:
    def __init__(self, policy: Policy, enabled: frozenset[str]) -> None:
        self._policy = policy
        self._links = LinkReader(policy.allowed_domains, policy.blocked_domains, enabled)
        self._rooms = {room_key(room) for each in policy.own_categories for room in each.rooms}
        self._with_examples = [
            each
            for each in policy.own_categories
            if any(line.label for line in each.lines) and policy.mode(each.name) is not Mode.OFF
        ]

    def room_of(self, message: Message) -> str:
        """Empty unless a category is limited to it. Any other room gives the same readings."""
        return key if self._rooms and (key := room_key(message.room or "")) in self._rooms else ""

    def read(self, messages: Sequence[Message], readings: Iterable[Reading]) -> list[Reading]:
        listed = [self._read(*each) for each in zip(messages, readings, strict=True)]
        if not self._with_examples:
            return listed
        from scoring.analysis.likeness import with_likeness  # Slow to import, and often unused.

        return with_likeness(self._policy, self._with_examples, messages, listed)

    @cached_property
    def _matchers(self) -> list[Matcher]:
        policy = self._policy
        terms = [each for each in policy.terms if policy.needs_no_target(each)]
        scams = [OwnCategory(Category.SCAM, "")] * any(x.category == Category.SCAM for x in terms)
        return [
            matcher(each, tuple(term for term in terms if term.category == each.name))
            for each in (*policy.own_categories, *scams)
            if policy.mode(each.name) is not Mode.OFF
        ]

    def _read(self, message: Message, reading: Reading) -> Reading:
        if found := links(message.text):
            reading = self._with_links(message.text, found, reading)
        if applying := [each for each in self._matchers if each.applies_in(message.room)]:
            text, folded = message.text, fold(message.text)
            language = reading.language if reading.supported else ""
            for each in applying:
                matched = each.highlights(
                    text, folded, found, language or self._policy.languages[0]
                )
                reading = _with(reading, [x for x in matched if not self._is_allowed(x, folded)])
        return reading

    def _with_links(self, text: str, found: Sequence[Link], reading: Reading) -> Reading:
        suspect = self._links.highlights(found)
        score = reading.categories.get(Category.SCAM, 0.0)
        if not ((suspect or score > _RESIDUE) and self._links.excuses(text, found)):
            return _with(reading, suspect)
        if self._links.excuses(text, found, plainly=True):
            # A warning repeats the scam's words, which mislead the model.
            others = tuple(each for each in reading.highlights if each.category != Category.SCAM)
            reading, score = replace(reading, highlights=others), _RESIDUE * score
        score = max([score, *(_RESIDUE * each.weight for each in suspect)])
        excused = replace(reading, categories={**reading.categories, Category.SCAM: score})
        return _with(excused, self._links.despite_warning(suspect))

    def _is_allowed(self, highlight: Highlight, folded: Folded) -> bool:
        """Whether it is a term that lies within a phrase which is harmless here."""
        for phrase in self._allowed if highlight.term else ():
            at = folded.text.find(phrase)
            while at >= 0 and folded.starts[at] <= highlight.start:
                if highlight.end <= folded.ends[at + len(phrase) - 1]:
                    return True
                at = folded.text.find(phrase, at + 1)
        return False

    @cached_property
    def _allowed(self) -> list[str]:
        return [phrase for each in self._policy.allowed if (phrase := fold(each).text)]


def _with(reading: Reading, highlights: Sequence[Highlight]) -> Reading:
    """These are all of one category, and the strongest of them counts."""
    if not highlights:
        return reading
    category, weight = highlights[0].category, max(each.weight for each in highlights)
    weaker, stronger = sorted((weight, reading.categories.get(category, 0.0)))
    return replace(
        reading,
        categories={**reading.categories, category: stronger + (1 - stronger) * _FURTHER * weaker},
        highlights=tuple(
            sorted((*reading.highlights, *highlights), key=lambda x: (x.start, x.end))
        ),
    )
