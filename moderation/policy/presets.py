"""Starting points for a draft. Each sets every threshold and mode, and leaves the lexicon alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from moderation.policy import changes
from scoring import Categories, Category, Mode, Policy
from scoring.policy import DEFAULT_THRESHOLD
from scoring.rules.tree import FRIENDS


@dataclass(frozen=True)
class Preset:
    name: str
    description: str
    # For every category that `thresholds` leaves out.
    threshold: float = DEFAULT_THRESHOLD
    thresholds: Mapping[str, float] = field(default_factory=dict)
    modes: Mapping[str, Mode] = field(default_factory=dict)
    banter: bool = True

    def wanted(self, categories: Categories) -> changes.Changes:
        policy = Policy(modes=self.modes, categories=categories)
        wanted = changes.switch(FRIENDS, on=self.banter)
        for category in categories:
            wanted |= changes.set_threshold(category, self.thresholds.get(category, self.threshold))
            wanted |= changes.set_mode(category, policy.mode(category))
        return wanted


PRESETS = {
    "children": Preset(
        "Children",
        "Flags swearing, mild put-downs and any sexual talk, between friends too.",
        threshold=0.5,
        thresholds={Category.SEXUAL: 0.35, Category.PROFANITY: 0.6},
        modes={Category.PROFANITY: Mode.SUPERVISED},
        banter=False,
    ),
    "general": Preset(
        "General audience", "Flags attacks on people. Swearing at nobody passes. The default."
    ),
    "competitive": Preset(
        "Adult competitive play",
        "Lets trash talk pass until it is harsh or will not stop. Threats and hate stay flagged.",
        thresholds={Category.INSULT: 0.9, Category.SEXUAL: 0.75},
    ),
}
