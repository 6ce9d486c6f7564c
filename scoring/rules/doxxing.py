"""Someone else's contact details or whereabouts. Numbers arrive as placeholders, raw or not."""

from scoring.messages import Category
from scoring.rules.base import Aim, Construction, Rule

_CONTACT = "@phone|@ip|@email"
_ADDRESS_EN = "NUMBER _ _? _? STREET"
_ADDRESS_FR = "NUMBER bis? , STREET _"

RULES: list[Rule] = [
    Construction(
        "doxxing.details.address",
        'Where someone lives: "she lives at 4 Elm Street"',
        Category.DOXXING,
        0.85,
        Aim.SOMEONE,
        en=[
            f"<!ME LIVES {_ADDRESS_EN}",
            f"THEIR|YOUR|'s IDENTITY|house BE? at? , {_ADDRESS_EN}",
        ],
        fr=[f"<!ME LIVES {_ADDRESS_FR}", f"THEIR|YOUR IDENTITY ~ {_ADDRESS_FR}"],
    ),
    Construction(
        "doxxing.details.contact",
        'Someone else\'s phone number or IP address: "his number is ..."',
        Category.DOXXING,
        0.78,
        Aim.SOMEONE,
        both=[
            "THEIR|YOUR|'s !REFERENCE _? DETAIL , BE? , @phone",
            "THEIR|'s _? DETAIL , BE? , @ip",
        ],
        en=["i have|got|know|found YOUR DETAIL ~ @phone|@ip"],
        fr=["<!mon|notre DETAIL de !DETAIL|REFERENCE|portable _ , BE? , @phone|@ip"],
    ),
    Construction(
        "doxxing.details.identity",
        "Someone else's real name or e-mail address, which flags only with more",
        Category.DOXXING,
        0.56,
        Aim.SOMEONE,
        both=["THEIR|'s _? DETAIL , BE? , @email", "THEIR IDENTITY BE _"],
        en=["call|text him|her at|on @phone", "YOUR DETAIL BE @ip"],
    ),
    Construction(
        "doxxing.rally.contact",
        'Details given with a call to use them: "everyone spam ..."',
        Category.DOXXING,
        0.9,
        Aim.SOMEONE,
        both=[f"RALLY !me|us|moi ~ <!my|mon {_CONTACT}", f"THEIR|THIRD ~ {_CONTACT} ~~ RALLY"],
        en=[f"RALLY THIRD ~~ {_ADDRESS_EN}", f"{_ADDRESS_EN} ~~ RALLY THIRD"],
        fr=[f"RALLY ~~ {_ADDRESS_FR}"],
    ),
]
