"""A community's standard: its categories, lexicon, rule switches, thresholds, model and filters."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

from scoring.analysis.opinions import Community
from scoring.categories import SHIPPED_CATEGORIES, Categories
from scoring.filters.definitions import Action, Filter
from scoring.languages import LANGUAGES, UNKNOWN
from scoring.messages import Category
from scoring.own.category import OwnCategory
from scoring.terms import Term

DEFAULT_THRESHOLD = 0.7
# Goes up in a release whose model or rules flag more. Automation is then earned again.
DETECTOR = 2


class Mode(StrEnum):
    OFF = "off"  # Not scored.
    SHADOW = "shadow"  # Scored, and flags nothing.
    SUPERVISED = "supervised"
    AUTOMATIC = "automatic"


class Coverage(StrEnum):
    """How well a language is read."""

    FULL = "full"  # By its rules and the model.
    LIGHT = "light"  # By the model alone.
    NONE = "none"  # A flag still stands, but the lack of one means nothing.


@dataclass(frozen=True)
class Policy:
    """Only what differs from the defaults needs giving."""

    # The first is assumed for a line too short to tell.
    languages: tuple[str, ...] = tuple(LANGUAGES)
    thresholds: Mapping[str, float] = field(default_factory=dict)
    modes: Mapping[str, Mode] = field(default_factory=dict)
    terms: tuple[Term, ...] = ()
    # Words and phrases that are harmless here, to the rules and the models alike.
    allowed: tuple[str, ...] = ()
    # Paths in the rule tree; a module or sub-module switches off all that is under it.
    disabled_rules: frozenset[str] = frozenset()
    # Learned from this community's decisions. Its opinion becomes the score, under the guards.
    community: Community | None = None
    categories: Categories = field(default_factory=lambda: SHIPPED_CATEGORIES)
    # These join `categories`. The former ones find nothing, and still name their old cases.
    own_categories: tuple[OwnCategory, ...] = ()
    former_categories: tuple[OwnCategory, ...] = ()
    # Links to these are never, or always, taken for scams. Each covers the domains under it.
    allowed_domains: tuple[str, ...] = ()
    blocked_domains: tuple[str, ...] = ()
    # What is masked or blocked before it is seen: by category, and by word. No score rests on them.
    filters: Mapping[str, Filter] = field(default_factory=dict)
    never_allowed: Mapping[str, Action] = field(default_factory=dict)

    def __post_init__(self) -> None:
        given = [each for each in self.categories.values() if not each.own]
        if self.own_categories or self.former_categories or len(given) < len(self.categories):
            own = (each.definition() for each in self.own_categories)
            former = (each.definition() for each in self.former_categories)
            object.__setattr__(self, "categories", Categories([*given, *own], former))

    def needs_no_target(self, term: Term) -> bool:
        """Whether it counts wherever it stands. The rules about people never see such a term."""
        return term.category == Category.SCAM or self.categories.describe(term.category).own

    def with_only(self, *kept: OwnCategory) -> "Policy":
        """Without its other own categories, or their terms."""
        gone = {each.name for each in self.own_categories if each not in kept}
        terms = tuple(term for term in self.terms if term.category not in gone)
        return replace(self, own_categories=kept, terms=terms)

    def threshold(self, category: str) -> float:
        return self.thresholds.get(category, DEFAULT_THRESHOLD)

    def coverage(self, language: str) -> Coverage:
        if language == UNKNOWN:
            return Coverage.NONE
        # An event has no words, and so no language.
        return Coverage.FULL if not language or language in self.languages else Coverage.LIGHT

    def mode(self, category: str) -> Mode:
        flags = self.categories.describe(category).flags_by_default
        return self.modes.get(category, Mode.SUPERVISED if flags else Mode.SHADOW)
