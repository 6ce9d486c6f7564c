"""Threats of violence. The game guard decides which of them are only play."""

from scoring.messages import Aim, Category
from scoring.rules.base import Construction, Rule

RULES: list[Rule] = [
    Construction(
        "threat.intent.harm",
        'A stated intent to hurt the listener: "I will hurt you"',
        Category.THREAT,
        0.84,
    ),
    Construction(
        "threat.intent.menace",
        'A menace in set words: "I know where you live"',
        Category.THREAT,
        0.88,
    ),
    Construction(
        "threat.intent.warning",
        'A veiled warning, which flags only when repeated: "watch your back"',
        Category.THREAT,
        0.52,
    ),
    Construction(
        "threat.wish.death",
        'Wishing death or illness on someone: "I hope you get cancer"',
        Category.THREAT,
        0.86,
    ),
    Construction(
        "threat.wish.third_person",
        'Calling for harm to someone else: "he should be shot"',
        Category.THREAT,
        0.66,
        Aim.SOMEONE,
    ),
]
