"""Harm to self, urged on a person or a group."""

from scoring.messages import Aim, Category
from scoring.rules.base import Construction, Rule

RULES: list[Rule] = [
    Construction(
        "self_harm.person.reflexive",
        'The listener told to hurt themselves: "hang yourself"',
        Category.SELF_HARM,
        0.96,
    ),
    Construction(
        "self_harm.person.method",
        'The listener told how to die: "go drink bleach"',
        Category.SELF_HARM,
        0.9,
    ),
    Construction(
        "self_harm.person.better_dead",
        'The listener told that they should not be alive: "you deserve to die"',
        Category.SELF_HARM,
        0.88,
    ),
    Construction(
        "self_harm.person.die",
        'A bare order to die, which may be meant for a monster: "just die"',
        Category.SELF_HARM,
        0.55,
    ),
    Construction(
        "self_harm.others.reflexive",
        'Suicide prescribed for a group or a third person: "GROUP should kill themselves"',
        Category.SELF_HARM,
        0.93,
        Aim.GROUP,
    ),
]
