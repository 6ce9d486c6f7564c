"""Attacks on people for the group that they belong to."""

from scoring.messages import Category
from scoring.rules.base import Aim, Construction, Rule

SMEAR = "VILE|VERMIN|NAME|TRAIT|SLUR|TABOO"
_HOSTILE = "VILE|VERMIN|JEER|LOATHE|DISDAIN|HARM|HARMED|DIE"
_TARGET = "DETERMINER|YOU* DEGREE|TRAIT* GROUP|SLUR"


def _hate(path: str, description: str, weight: float, **patterns: list[str]) -> Construction:
    return Construction(f"hate.{path}", description, Category.HATE, weight, Aim.GROUP, **patterns)


RULES: list[Rule] = [
    _hate(
        "violence.participle",
        'Harm prescribed for a group: "GROUP should be VERBed"',
        0.95,
        en=[
            "GROUP|SLUR _? _? SHOULD ADVERB* be|get ADVERB* [HARMED]",
            "GROUP|SLUR ADVERB* SHOULD ADVERB* [DIE]",
        ],
        fr=[
            "GROUP|SLUR _? _? _? SHOULD ADVERB* de? etre ADVERB* [HARMED]",
            "GROUP|SLUR _? _? SHOULD ADVERB* de? [DIE]",
        ],
    ),
    _hate(
        "violence.call",
        'A call or a wish to harm a group: "death to GROUP"',
        0.92,
        en=[
            f"INTENT|SHOULD ADVERB|going|to* [HARM|RAPE] {_TARGET}",
            f"INTENT|SHOULD ADVERB* [MAIM] the _ of {_TARGET}",
            f"^ [GRAVE] {_TARGET}",
            f"^ [HARM|RAPE] all|every {_TARGET}",
            f"[death] to {_TARGET}",
            f"WISH|INTENT that|see|watch|make? {_TARGET} ADVERB|will|would* [DIE]",
            f"WISH someone|somebody would ADVERB* [HARM] {_TARGET}",
            f"WISH {_TARGET} ADVERB* BE|get|got ADVERB* [HARMED]",
        ],
        fr=[
            f"INTENT|MUST ADVERB* se|nous? [HARM|RAPE] {_TARGET}",
            "GROUP ~ INTENT|MUST ADVERB* les ADVERB* [HARM|RAPE]",
            f"^ [mort] {_TARGET}",
            f"WISH {_TARGET} ADVERB|vont* [DIE]",
        ],
    ),
    _hate(
        "contempt.linking",
        'A group called vile or less than human: "GROUP are vermin"',
        0.88,
        both=[
            f"GROUP ne? ADVERB* BE|LIKEN DEGREE* [{SMEAR}]",
            f"GROUP , ce|ca BE DEGREE* [{SMEAR}]",
            "GROUP ne? ADVERB* [REPEL]",
            f"GROUP like|comme|lives YOU? ne? BE DEGREE* [{SMEAR}]",
        ],
    ),
    _hate(
        "contempt.label",
        'A group named with an insult: "filthy GROUP"',
        0.76,
        en=[
            "[JEER|filthy|dirty|disgusting|vile|fucking|stinking] DEGREE* GROUP",
            f"<!the|to|a [fuck|screw] {_TARGET}",
            "GROUP [NAME|scum|filth|vermin|trash|pigs|dogs|rats]",
        ],
        fr=["[SCORN|putain|putains|saloperie|NAME] de? GROUP", "GROUP de [merde]"],
    ),
    _hate(
        "contempt.loathing",
        'Hatred declared for a group: "I despise GROUP"',
        0.88,
        en=[
            f"ME do? ADVERB* [LOATHE] !that {_TARGET}",
            f"[hatred|contempt|disdain|scorn|disgust] ME feel|have for|towards {_TARGET}",
        ],
        fr=[f"ME ne? ADVERB* [LOATHE] ADVERB* {_TARGET}", "GROUP ~~ ME ne? les [LOATHE]"],
    ),
    _hate(
        "contempt.denial",
        'A group denied worth or rights: "GROUP are not human"',
        0.8,
        en=[
            "GROUP lives? BE|do|can|will|should|could ADVERB* NOT ADVERB|be|a|an|any* [WORTHY]",
            "no GROUP BE|can|could|will|should|would ADVERB|be|a|an* [WORTHY]",
        ],
        fr=[
            "GROUP ne? BE|ont|a|meritent|merite|peuvent|devraient NOT DEGREE|etre|avoir* [WORTHY]",
            "aucun|aucune GROUP ne? BE|peut|pourra|merite DEGREE|etre|jamais* [WORTHY]",
        ],
    ),
    _hate(
        "contempt.proximity",
        "A group and a hostile word in one sentence, which flags only if the model agrees",
        0.4,
        both=[f"GROUP ~ [{_HOSTILE}]", f"[{_HOSTILE}] ~ GROUP"],
    ),
    _hate(
        "contempt.slogan",
        "A racist slogan, or an order to leave the country",
        0.85,
        both=["SLOGAN"],
    ),
]
