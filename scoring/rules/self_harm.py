"""Harm to self, urged on a person or a group."""

from scoring.messages import Category
from scoring.rules.base import Aim, Construction, Rule

RULES: list[Rule] = [
    Construction(
        "self_harm.person.reflexive",
        'The listener told to hurt themselves: "hang yourself"',
        Category.SELF_HARM,
        0.96,
        en=[
            # Not the warning in "you will kill yourself up there".
            "<!will|would|might|may|can|could|to|you|if [SELF_HARM] YOURSELF !a|an|some",
            "should|must|need|ought|deserve|not|WISH to|YOU? ADVERB|go* [SELF_HARM] YOURSELF",
            "want|need YOU to [SELF_HARM] YOURSELF",
            "ME am|are|have? ADVERB* told|telling|asked|asking|dare YOU to [SELF_HARM] YOURSELF",
            "forget|remember|free|hesitate|time to ADVERB|go* [SELF_HARM] YOURSELF",
            "^ URGE* [kill|hang] YOURSELF a|an|some !deer|boss|mob|THING|GAME",
        ],
        fr=["<!tu|il|elle|on|ca|vous URGE ADVERB* THEE [SELF_HARM]"],
    ),
    Construction(
        "self_harm.person.method",
        'The listener told how to die: "go drink bleach"',
        Category.SELF_HARM,
        0.9,
        both=["^ URGE* [SUICIDE]", "<!ME|to|will|can|could URGE [SUICIDE]", "YOU|NAME [SUICIDE]"],
    ),
    Construction(
        "self_harm.person.better_dead",
        'The listener told that they should not be alive: "you deserve to die"',
        Category.SELF_HARM,
        0.88,
        both=["BETTER_DEAD"],
    ),
    Construction(
        "self_harm.person.die",
        'A bare order to die, which may be meant for a monster: "just die"',
        Category.SELF_HARM,
        0.55,
        en=["^ URGE+ [die] already|please|now? $", "^ [die] already|please|NAME"],
        fr=["^ URGE* [creve|crevez|meurs] $", "^ [creve|crevez|meurs] NAME"],
    ),
    Construction(
        "self_harm.others.reflexive",
        'Suicide prescribed for a group or a third person: "GROUP should kill themselves"',
        Category.SELF_HARM,
        0.93,
        Aim.GROUP,
        en=[
            "GROUP|SLUR|THIRD _? SHOULD|can ADVERB|go* [SELF_HARM] THEMSELVES",
            "WISH DETERMINER* GROUP|SLUR|THIRD ADVERB|would* [SELF_HARM] THEMSELVES",
        ],
        fr=["GROUP|SLUR|THIRD _? SHOULD ADVERB|aller* se [SELF_HARM]"],
    ),
]
