"""Every rule and guard, and the running of those that a policy leaves on."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from types import MappingProxyType
from typing import Generic, TypeVar

from scoring.analysis.opinions import COMMUNITY
from scoring.categories import CONCERNS
from scoring.links import rules as link_rules
from scoring.messages import Category
from scoring.model_outputs import SHIPPED_OUTPUTS
from scoring.rules import (
    attacks,
    blackmail,
    concerns,
    doxxing,
    hate,
    imperatives,
    lexical,
    self_harm,
    sexual,
    threats,
)
from scoring.rules.base import Finding, Guard, Node, Rule
from scoring.rules.guards import GUARDS, PREFIX
from scoring.rules.protests import PROTEST
from scoring.rules.signs import SIGNS, Sign, signs_in
from scoring.text.line import Line

_MODULES = (lexical, attacks, imperatives, threats, hate, self_harm, sexual, blackmail, doxxing)
CONSTRUCTIONS: list[Rule] = [rule for module in (*_MODULES, concerns) for rule in module.RULES]

# Switches for what is decided outside this package.
SPEECH = "guard.speech.lone_taboo"
ECHO = "guard.quotation.echo"
DEFENCE = "guard.self.defence"
TONE = "guard.friends.tone"
FRIENDS = "guard.friends.banter"
REPETITION = "conversation.run.repetition"
ESCALATION = "conversation.run.escalation"
PROTEST_EVENT = "conversation.protest.event"


def model_path(category: str) -> str:
    return f"model.shipped.{category}"


_DESCRIPTIONS = {
    **{node.path: node.description for node in CONSTRUCTIONS},
    **{node.path: node.description for node in GUARDS},
    **link_rules.DESCRIPTIONS,
    SPEECH: "A lone taboo word from speech recognition may be a mishearing",
    ECHO: "A speaker repeats, in shock or as a question, what was just said",
    DEFENCE: 'Someone who has just been attacked tells the attacker off: "fuck off"',
    TONE: "An insult counts for a little less beside signs of fondness or laughter",
    FRIENDS: "Insults between declared friends need a higher score, until one protests",
    **{
        model_path(category): f"The shipped model's opinion on {category.replace('_', '-')}"
        for category in SHIPPED_OUTPUTS
    },
    COMMUNITY: "The model learned from this community's decisions",
    REPETITION: "Jabs of one category add up when a speaker repeats them within minutes",
    ESCALATION: "A speaker's recent abuse of other categories raises their next line",
    **{node.path: node.description for node in SIGNS},
    PROTEST.path: PROTEST.description,
    PROTEST_EVENT: "Leaving, blocking or muting counts as a protest",
}
RULES: Mapping[str, str] = MappingProxyType(
    dict(sorted(_DESCRIPTIONS.items(), key=lambda item: item[0].split(".")[:2]))
)


@dataclass(frozen=True, slots=True)
class Cover:
    """A stretch of a line, as token indexes, in which a guard excuses some categories."""

    span: range
    categories: Collection[str]

    def excuses(self, category: str) -> bool:
        if self.categories:
            return category in self.categories
        return category != Category.PROFANITY and category not in CONCERNS


@dataclass(frozen=True, slots=True)
class Analysis:
    findings: Sequence[Finding]
    excused: Sequence[Finding]
    covers: Sequence[Cover]
    protest: bool
    # The words of a bare "he said".
    prefix: Collection[int]
    signs: Mapping[str, float]


N = TypeVar("N", bound=Node)


class _Index(Generic[N]):
    """Finds the few nodes that could match a line, from its tags alone."""

    def __init__(self, nodes: Sequence[N], language: str) -> None:
        # Each set of tags that a trigger needs is a bit, and a trigger is a mask of them.
        bits: dict[frozenset[str], int] = {}
        self._masks = [
            (sum({bits.setdefault(need, 1 << len(bits)) for need in needs}), node)
            for node in nodes
            for needs in node.triggers(language)
        ]
        self._meets: dict[str, int] = {}
        for need, bit in bits.items():
            for tag in need:
                self._meets[tag] = self._meets.get(tag, 0) | bit
        self._candidates = lru_cache(maxsize=4096)(self._triggered)

    def __call__(self, line: Line) -> list[N]:
        met = 0
        for tag in line.tags:
            met |= self._meets.get(tag, 0)
        return self._candidates(met)

    def _triggered(self, met: int) -> list[N]:
        return list({node.path: node for mask, node in self._masks if met & mask == mask}.values())


class Rulebook:
    def __init__(self, disabled: frozenset[str]) -> None:
        self.enabled = frozenset(
            path for path in RULES if not any(f"{path}.".startswith(f"{off}.") for off in disabled)
        )
        rules = [rule for rule in CONSTRUCTIONS if rule.path in self.enabled]
        guards = [guard for guard in GUARDS if guard.path in self.enabled]
        self._rules = cache(partial(_Index[Rule], rules))
        self._guards = cache(partial(_Index[Guard], guards))
        signs = [sign for sign in SIGNS if sign.path in self.enabled]
        self._signs = cache(partial(_Index[Sign], signs))

    def load(self, language: str) -> None:
        for index in (self._rules, self._guards, self._signs):
            index(language)

    def analyse(self, line: Line) -> Analysis:
        found = [each for rule in self._rules(line.language)(line) for each in rule.find(line)]
        guards = self._guards(line.language)(line)
        covers = [Cover(span, guard.categories) for guard in guards for span in guard.cover(line)]
        categories = {each.category for each in found}
        covered = {
            (index, category)
            for cover in covers
            for category in categories
            if cover.excuses(category)
            for index in cover.span
        }
        findings: list[Finding] = []
        excused: list[Finding] = []
        for each in found:
            (excused if (each.head[-1], each.category) in covered else findings).append(each)
        protest = PROTEST.path in self.enabled and any(PROTEST.matches(line))
        prefix = {at for span in PREFIX.prefixes(line) for at in span} if PREFIX in guards else ()
        signs = signs_in(line, self._signs(line.language)(line))
        return Analysis(findings, excused, covers, protest, prefix, signs)


@lru_cache(maxsize=16)
def rulebook(disabled: frozenset[str]) -> Rulebook:
    """Policies with the same switches share one."""
    return Rulebook(disabled)
