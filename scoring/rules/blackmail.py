"""Blackmail: a condition, and a consequence that would harm the listener."""

from scoring.messages import Category
from scoring.rules.base import Construction, Rule

RULES: list[Rule] = [
    Construction(
        "blackmail.condition.or_else",
        'A demand, or else harm: "pay me or I will leak your photos"',
        Category.BLACKMAIL,
        0.94,
    ),
    Construction(
        "blackmail.condition.unless",
        'Harm if the listener does not comply: "if you tell, I will ruin your life"',
        Category.BLACKMAIL,
        0.92,
    ),
    Construction(
        "blackmail.consequence.exposure",
        'A threat to expose or ruin the listener, with no demand: "I will dox you"',
        Category.THREAT,
        0.76,
    ),
]
