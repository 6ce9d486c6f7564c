"""Threats of violence. The game guard decides which of them are only play."""

from scoring.messages import Category
from scoring.rules.base import Aim, Construction, Rule

# A first deed that leads up to the harm: "I will find you and ..."
_THEN = "_* and|et"

RULES: list[Rule] = [
    Construction(
        "threat.intent.harm",
        'A stated intent to hurt the listener: "I will hurt you"',
        Category.THREAT,
        0.84,
        en=[
            "INTENT ADVERB* [HARM|end] YOU !a|an|some",
            "INTENT ADVERB* [HARM] YOUR whole|entire|fucking? KIN|HOME",
            f"INTENT {_THEN} ADVERB* [HARM] YOU",
            "INTENT ADVERB* [MAIM] YOUR DEGREE|TRAIT* BODY",
            "INTENT ADVERB* [GRAVE|murder] THIRD",
            "INTENT ADVERB* [kill|shoot|stab] THIRD|everyone|everybody _* REAL|tomorrow|tonight",
        ],
        fr=[
            "INTENT ADVERB* THEE ADVERB? [HARM]",
            f"INTENT {_THEN} THEE [HARM]",
            "je|on THEE [HARM]",
            "INTENT|je THEE? [MAIM] DETERMINER|YOUR DEGREE* BODY",
            "INTENT ADVERB* [HARM] toute? YOUR KIN|HOME",
        ],
    ),
    Construction(
        "threat.intent.menace",
        'A menace in set words: "I know where you live"',
        Category.THREAT,
        0.88,
        both=["MENACE"],
        en=[
            "ME|INTENT am|are? bring|bringing|taking a|my gun|knife|rifle|bomb to school",
            "YOU will|are going? to? die tomorrow|tonight $",
        ],
    ),
    Construction(
        "threat.intent.warning",
        'A veiled warning, which flags only when repeated: "watch your back"',
        Category.THREAT,
        0.52,
        both=["WARNING"],
    ),
    Construction(
        "threat.wish.death",
        'Wishing death or illness on someone: "I hope you get cancer"',
        Category.THREAT,
        0.86,
        en=[
            "WISH that? YOU ADVERB|will|would* [DIE]",
            "WISH that? YOUR whole|entire? KIN ADVERB|will|would* [DIE]",
            "YOU SHOULD ADVERB* be|get [HARMED] !from|for",
            "someone|somebody SHOULD ADVERB* [HARM] YOU|YOUR",
        ],
        fr=[
            "WISH YOU? vas|allez? [DIE]",
            "WISH YOUR KIN va? [DIE]",
            "YOU SHOULD de? etre [HARMED]",
        ],
    ),
    Construction(
        "threat.wish.third_person",
        'Calling for harm to someone else: "he should be shot"',
        Category.THREAT,
        0.66,
        Aim.SOMEONE,
        en=["THIRD SHOULD ADVERB* be|get [HARMED] !from|for", "WISH THIRD ADVERB* [DIE]"],
        fr=["THIRD SHOULD de? etre [HARMED]", "WISH THIRD va? [DIE]"],
    ),
]
