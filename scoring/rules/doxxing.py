"""Someone else's contact details or whereabouts. Numbers arrive as placeholders, raw or not."""

from scoring.messages import Aim, Category
from scoring.rules.base import Construction, Rule

RULES: list[Rule] = [
    Construction(
        "doxxing.details.address",
        'Where someone lives: "she lives at 4 Elm Street"',
        Category.DOXXING,
        0.85,
        Aim.SOMEONE,
    ),
    Construction(
        "doxxing.details.contact",
        'Someone else\'s phone number or IP address: "his number is ..."',
        Category.DOXXING,
        0.78,
        Aim.SOMEONE,
    ),
    Construction(
        "doxxing.details.identity",
        "Someone else's real name or e-mail address, which flags only with more",
        Category.DOXXING,
        0.56,
        Aim.SOMEONE,
    ),
    Construction(
        "doxxing.rally.contact",
        'Details given with a call to use them: "everyone spam ..."',
        Category.DOXXING,
        0.9,
        Aim.SOMEONE,
    ),
]
