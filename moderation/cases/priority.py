"""How far up the queue a case stands, from 0 to 100. Among equals, the older comes first."""

from collections.abc import Sequence

from moderation.cases.models import Flag
from scoring import Category

SEVERITY: dict[str, int] = {
    Category.THREAT: 80,
    Category.SELF_HARM: 80,
    Category.BLACKMAIL: 72,
    Category.DOXXING: 72,
    Category.HATE: 62,
    Category.SEXUAL: 62,
    Category.INSULT: 36,
    Category.PROFANITY: 10,
}


def priority(flags: Sequence[Flag], risk: float) -> int:
    worst = max(
        SEVERITY[category] * (0.6 + 0.4 * flag.details.get("scores", {}).get(category, flag.score))
        for flag in flags
        for category in flag.categories
    )
    repeats = 2 * min(len(flags) - 1, 4)
    pile_on = 4 * min(max(flag.details.get("attackers", 1) for flag in flags) - 1, 3)
    protest = 4 * any(flag.details.get("protested") for flag in flags)
    return min(100, round(worst + repeats + pile_on + protest + 8 * risk))


def categories(flags: Sequence[Flag]) -> list[str]:
    """The most severe first."""
    names = {category for flag in flags for category in flag.categories}
    return sorted(names, key=lambda name: (-SEVERITY[name], name))
