"""A community's standard: its lexicon, rule switches, thresholds and learned model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from scoring.analysis.opinions import Community
from scoring.languages import LANGUAGES
from scoring.messages import Category
from scoring.terms import Term

DEFAULT_THRESHOLD = 0.7


class Mode(StrEnum):
    OFF = "off"  # Not scored.
    SHADOW = "shadow"  # Scored, and flags nothing.
    SUPERVISED = "supervised"
    AUTOMATIC = "automatic"


@dataclass(frozen=True)
class Policy:
    """Only what differs from the defaults needs giving."""

    # The first is assumed for a line too short to tell.
    languages: tuple[str, ...] = tuple(LANGUAGES)
    thresholds: Mapping[Category, float] = field(default_factory=dict)
    modes: Mapping[Category, Mode] = field(default_factory=dict)
    terms: tuple[Term, ...] = ()
    # Words and phrases that are harmless here, to the rules and the models alike.
    allowed: tuple[str, ...] = ()
    # Paths in the rule tree; a module or sub-module switches off all that is under it.
    disabled_rules: frozenset[str] = frozenset()
    # Learned from this community's decisions. Its opinion becomes the score, under the guards.
    community: Community | None = None

    def threshold(self, category: Category) -> float:
        return self.thresholds.get(category, DEFAULT_THRESHOLD)

    def mode(self, category: Category) -> Mode:
        default = Mode.SHADOW if category is Category.PROFANITY else Mode.SUPERVISED
        return self.modes.get(category, default)
