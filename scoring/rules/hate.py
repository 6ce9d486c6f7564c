"""Attacks on people for the group that they belong to."""

from scoring.messages import Aim, Category
from scoring.rules.base import Construction, Rule


def _hate(path: str, description: str, weight: float) -> Construction:
    return Construction(f"hate.{path}", description, Category.HATE, weight, Aim.GROUP)


RULES: list[Rule] = [
    _hate("violence.participle", 'Harm prescribed for a group: "GROUP should be VERBed"', 0.95),
    _hate("violence.call", 'A call or a wish to harm a group: "death to GROUP"', 0.92),
    _hate("contempt.linking", 'A group called vile or less than human: "GROUP are vermin"', 0.88),
    _hate("contempt.label", 'A group named with an insult: "filthy GROUP"', 0.76),
    _hate("contempt.loathing", 'Hatred declared for a group: "I despise GROUP"', 0.88),
    _hate("contempt.denial", 'A group denied worth or rights: "GROUP are not human"', 0.8),
    _hate(
        "contempt.proximity",
        "A group and a hostile word in one sentence, which flags only if the model agrees",
        0.4,
    ),
    _hate("contempt.slogan", "A racist slogan, or an order to leave the country", 0.85),
]
