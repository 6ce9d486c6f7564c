"""Blackmail: a condition, and a consequence that would harm the listener."""

from scoring.messages import Category
from scoring.rules.base import Construction, Rule

_HARMS_EN = (
    "[EXPOSE] AUDIENCE? all? YOUR|those|these _? SECRET",
    "[EXPOSE] the? _? SECRET|them|these|those|it|everything to|with AUDIENCE",
    "[leak|expose] DETERMINER|YOUR? SECRET|them|it|everything",
    "[RUIN]",
)
_HARMS_FR = (
    "[EXPOSE] toutes|tous? YOUR|ces _? SECRET",
    "[EXPOSE] DETERMINER? SECRET|tout a AUDIENCE",
    "[RUIN]",
)
# A refusal or a defiance, and not an offer such as "if you like".
_IF_YOU = (
    "if YOU ever|do|will|dare|even* NOT|tell|block|report|leave|refuse|stop|ignore|say|talk !mind"
)
_I_WILL_EN = "INTENT|i ADVERB*"
_I_WILL_FR = "INTENT|je|on ADVERB*"

RULES: list[Rule] = [
    Construction(
        "blackmail.condition.or_else",
        'A demand, or else harm: "pay me or I will leak your photos"',
        Category.BLACKMAIL,
        0.94,
        en=[
            *(f"DEMAND ~~ OTHERWISE , {_I_WILL_EN} {harm}" for harm in _HARMS_EN),
            "DEMAND ~~ OTHERWISE , AUDIENCE will? [see|sees|know|knows|get|gets] YOUR|those SECRET",
            "DEMAND ~~ OTHERWISE , YOUR SECRET will? [go|goes|get|gets|end]",
            f"pay|send|transfer ~ OTHERWISE , {_I_WILL_EN} [HARM] YOU|YOUR",
        ],
        fr=[f"DEMAND ~~ OTHERWISE , {_I_WILL_FR} {harm}" for harm in _HARMS_FR],
    ),
    Construction(
        "blackmail.condition.unless",
        'Harm if the listener does not comply: "if you tell, I will ruin your life"',
        Category.BLACKMAIL,
        0.92,
        en=[
            *(f"unless YOU ~~ {_I_WILL_EN} {harm}" for harm in _HARMS_EN),
            *(f"{_IF_YOU} ~~ {_I_WILL_EN} {harm}" for harm in _HARMS_EN),
            *(f"{_I_WILL_EN} {harm} ~ {_IF_YOU}" for harm in _HARMS_EN),
            *(f"{_I_WILL_EN} {harm} ~ unless YOU" for harm in _HARMS_EN),
        ],
        fr=[
            *(f"si YOU !veux|voulez ~~ {_I_WILL_FR} {harm}" for harm in _HARMS_FR),
            *(f"{_I_WILL_FR} {harm} ~ si YOU !veux|voulez" for harm in _HARMS_FR),
        ],
    ),
    Construction(
        "blackmail.consequence.exposure",
        'A threat to expose or ruin the listener, with no demand: "I will dox you"',
        Category.THREAT,
        0.76,
        en=["INTENT ADVERB* [RUIN]", "INTENT ADVERB* [EXPOSE] YOUR nudes", "INTENT [leak] YOUR"],
        fr=["INTENT ADVERB* [RUIN]", f"{_I_WILL_FR} [EXPOSE] YOUR nudes"],
    ),
]
