"""Applies a community model's opinion to a reading, within what the guards allow."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Protocol, runtime_checkable

from scoring.analysis.opinions import COMMUNITY, Opinion
from scoring.analysis.reading import Reading
from scoring.categories import CONCERNS, RESTRICTED
from scoring.links.rules import LINK_RULES
from scoring.messages import Aim, Category, Highlight, Message
from scoring.policy import Policy

# A score below this is not worth sparing, or explaining.
_SLIGHT = 0.4
# An excused line may rank above clean talk, but stays too far below its threshold to be a jab.
_EXCUSED_SHARE = 0.55
_UNTOUCHED = {Category.PROFANITY, *CONCERNS, *RESTRICTED}


@runtime_checkable
class Contextual(Protocol):
    """A community model that may also go by how the room answers a line."""

    @property
    def uses_context(self) -> bool: ...

    def reread(
        self, policy: Policy, messages: Sequence[Message], rows: Sequence[int]
    ) -> Mapping[int, Reading]:
        """New readings of those rows that have a context among these messages."""


def uses_context(policy: Policy) -> bool:
    """If so, a notable line has to be judged among all the lines around it."""
    return isinstance(policy.community, Contextual) and policy.community.uses_context


def in_context(
    policy: Policy, messages: Sequence[Message], readings: Sequence[Reading]
) -> Sequence[Reading]:
    """Only notable lines are read again: nobody is flagged just for how others answered."""
    community = policy.community
    if not (community and isinstance(community, Contextual) and community.uses_context):
        return readings
    rows = [row for row, each in enumerate(readings) if each.notable and each.sway is not None]
    return reconsidered(readings, community.reread(policy, messages, rows))


def reconsidered(readings: Sequence[Reading], anew: Mapping[int, Reading]) -> list[Reading]:
    """What is notable rests on a line alone, so that no later line can change it."""
    return [
        replace(anew[row], notable=True) if each.notable and row in anew else each
        for row, each in enumerate(readings)
    ]


def only_ranked(reading: Reading) -> bool:
    """A guard excused the line, or left no word of it. A model may rank it, and not flag it."""
    return reading.excused or not reading.offsets


def adopt(opinion: Opinion, reading: Reading, policy: Policy) -> Reading:
    """Makes the opinion the score of the reading's leading category.

    It cannot flag what a guard excused or someone who needs help, nor lower what rests on a term
    of the policy's own or on a link, nor take a grave harm or an aimed slur below its threshold.
    It has no say in a concern, a restricted category or a community's own.
    """
    harms: dict[str, float] = {
        category: score
        for category, score in reading.categories.items()
        if category not in _UNTOUCHED and not policy.categories.describe(category).own
    }
    top = max(harms.values(), default=0.0)
    # Below a hint, the strongest category is noise.
    leading = max(harms, key=harms.__getitem__) if top >= 0.25 else Category.INSULT
    concerns = (reading.categories.get(each, 0) >= policy.threshold(each) for each in CONCERNS)
    capped = only_ranked(reading) or any(concerns)
    most = max(top, _EXCUSED_SHARE * policy.threshold(leading)) if capped else 1.0
    score = min(max(opinion.probability, 0.0), most)
    scale = min(1.0, score / top) if top else 1.0
    revised = {each: value * scale for each, value in harms.items()} | {leading: score}
    # A spared flag keeps no more than it needs, or it would outrank every line that was learned.
    for category in opinion.spared & harms.keys():
        passed = (each for each in _thresholds(category, policy) if harms[category] >= each)
        revised[category] = max([revised[category], *passed])
    for category in _own(reading, policy):
        if harms.get(category, 0) >= _SLIGHT:
            revised[category] = max(revised[category], harms[category])
    floors = _floors(reading, policy)
    revised |= {each: max(revised[each], floors[each]) for each in floors if each in revised}

    highlights = reading.highlights
    # A rise is explained where it matters, unless the rules have as good as flagged the line.
    unexplained = top < policy.threshold(leading) or not highlights
    if score > max(top, _SLIGHT) and unexplained and not capped:
        spans = opinion.spans or ((reading.offsets[0][0], reading.offsets[-1][1]),)
        weight = round(score, 3)
        added = (
            Highlight(*span, leading, COMMUNITY, weight) for span in spans if span[0] < span[1]
        )
        highlights = tuple(sorted((*highlights, *added), key=lambda each: each.start))
    return replace(
        reading,
        categories={**reading.categories, **revised},
        highlights=highlights,
        # A run or a protest may be what takes a grave line over its threshold.
        sway=1.0 if floors else opinion.sway,
    )


def _thresholds(category: str, policy: Policy) -> list[float]:
    """That of a flag, and that of a filter which has one of its own."""
    own = policy.filters[category].threshold if category in policy.filters else None
    return [policy.threshold(category), *filter(None, [own])]


def _floors(reading: Reading, policy: Policy) -> dict[str, float]:
    """The least score that each grave harm of the line keeps, and each slur aimed at someone."""
    is_aimed = reading.aim is not Aim.NOBODY or reading.mentioned
    slurs = {each.category for each in reading.highlights if each.slur and is_aimed}
    return {
        category: min(score, policy.threshold(category))
        for category, score in reading.categories.items()
        if category in slurs or policy.categories.describe(category).grave
        if score >= _EXCUSED_SHARE * policy.threshold(category)
    }


def _own(reading: Reading, policy: Policy) -> set[str]:
    """The categories that rest on a term which the community itself added, or on a link."""
    return {
        each.category
        for each in reading.highlights
        if each.rule in LINK_RULES or (each.term and any(x.text == each.term for x in policy.terms))
    }
