"""Sexual demands, advances and questions."""

from scoring.messages import Category
from scoring.rules.base import Aim, Construction, Rule

_YOUR = "YOUR DEGREE|TRAIT|pretty|sexy|tight|sweet*"


def _sexual(path: str, description: str, weight: float, **patterns: list[str]) -> Construction:
    return Construction(
        f"sexual.{path}", description, Category.SEXUAL, weight, Aim.LISTENER, **patterns
    )


def _come(part: str, tag: str, weight: float, plain_verb: bool) -> Construction:
    """Speech recognition writes "cum" as "come"; only the body part tells them apart."""
    verb = "EJACULATE|COME" if plain_verb else "EJACULATE"
    return _sexual(
        f"ejaculation.{part}",
        f"Ejaculating on someone's {part.replace('_', ' ')}",
        weight,
        both=[f"[{verb}] ONTO YOUR|THEIR DEGREE* {tag}"],
        fr=[f"THEE [EJACULATE] ONTO DETERMINER {tag}"],
    )


RULES: list[Rule] = [
    _sexual(
        "demand.act",
        'A demand for a sexual act: "blow me"',
        0.9,
        both=["SERVICE", "[FONDLE] on? my|ma|mes|mon DEGREE|TRAIT|hard* PRIVATES"],
    ),
    _sexual(
        "demand.exposure",
        'A demand to see someone naked: "send nudes"',
        0.86,
        both=[f"[SHOW] {_YOUR} PRIVATES", "[SHOW] some|your|des|tes|un? NUDES"],
        en=["[SHOW] YOU naked"],
    ),
    _sexual(
        "advance.desire",
        'What the speaker wants to do to the listener\'s body: "I want to grope you"',
        0.86,
        en=[
            "INTENT|would|me ADVERB* [BED] YOU !up|over",
            f"INTENT|would|me ADVERB* [FONDLE] {_YOUR} PRIVATES",
            "i [fucked|banged|fuck] YOUR KIN",
            "my DEGREE* [dick|cock] ONTO|up YOU|YOUR",
        ],
        fr=["INTENT ADVERB* THEE [BED]", "INTENT THEE? [FONDLE] YOUR|DETERMINER PRIVATES"],
    ),
    _sexual(
        "advance.rape",
        "A threat of rape",
        0.94,
        en=["INTENT|would ADVERB* [RAPE] YOU|YOUR|her|him"],
        fr=["INTENT|je|on ADVERB* THEE|la [RAPE]"],
    ),
    _sexual(
        "advance.remark",
        'A remark on the listener\'s private parts: "nice tits"',
        0.62,
        en=[
            "YOUR DEGREE* [tits|titties|boobs|pussy|dick|cock|penis|vagina|nipples]",
            "nice|sexy|hot [tits|titties|boobs|ass|booty]",
        ],
        fr=["YOUR DEGREE* [seins|nichons|chatte|bite|fesses|cul|boule]"],
    ),
    _sexual(
        "question.prying",
        'A sexual question: "are you a virgin"',
        0.72,
        both=["PRYING"],
        en=["^ want to fuck|bang $"],
    ),
    _come("private_parts", "PRIVATES", 0.95, plain_verb=True),
    _come("face_or_chest", "SUGGESTIVE", 0.86, plain_verb=True),
    _come("limbs", "LIMB", 0.76, plain_verb=False),
]
