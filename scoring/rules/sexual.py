"""Sexual demands, advances and questions."""

from scoring.messages import Aim, Category
from scoring.rules.base import Construction, Rule


def _sexual(path: str, description: str, weight: float) -> Construction:
    return Construction(f"sexual.{path}", description, Category.SEXUAL, weight, Aim.LISTENER)


def _come(part: str, weight: float) -> Construction:
    """Speech recognition writes "cum" as "come"; only the body part tells them apart."""
    description = f"Ejaculating on someone's {part.replace('_', ' ')}"
    return _sexual(f"ejaculation.{part}", description, weight)


RULES: list[Rule] = [
    _sexual("demand.act", 'A demand for a sexual act: "blow me"', 0.9),
    _sexual("demand.exposure", 'A demand to see someone naked: "send nudes"', 0.86),
    _sexual(
        "advance.desire",
        'What the speaker wants to do to the listener\'s body: "I want to grope you"',
        0.86,
    ),
    _sexual("advance.rape", "A threat of rape", 0.94),
    _sexual("advance.remark", 'A remark on the listener\'s private parts: "nice tits"', 0.62),
    _sexual("question.prying", 'A sexual question: "are you a virgin"', 0.72),
    _come("private_parts", 0.95),
    _come("face_or_chest", 0.86),
    _come("limbs", 0.76),
]
