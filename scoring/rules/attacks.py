"""Personal attacks: an abusive word tied to a person. Its weight and category are the word's."""

from scoring.messages import Category
from scoring.rules.base import ABUSE, Aim, Construction, Rule

NOUN = "NAME|EPITHET|SLUR|TABOO"
# The words that lead up to the insult: "such a stupid little".
LEAD = "DEGREE|TRAIT*"
_YOU_ARE = "<!PREPOSITION|GIVING your"

RULES: list[Rule] = [
    Construction(
        "attack.linking.listener",
        'An insult tied to the listener by a linking verb: "you are an idiot"',
        None,
        1.0,
        en=[
            f"<!have YOU ADVERB* BE {LEAD} [{ABUSE}]",
            f"YOU BE DEGREE* _ and {LEAD} [{ABUSE}] $",
            f"what|how {LEAD} [{ABUSE}] PEOPLE? YOU are",
            f"how [{ABUSE}] are|can YOU",
            "YOU|your BE? DEGREE+ [LABEL] $",
            "YOU BE [LABEL] $",
            "^ YOU|your [LABEL] $",
            # "your" for "you're"
            f"your a|an|so|such|just|the|too {LEAD} [{ABUSE}]",
            f"{_YOU_ARE} {LEAD} [{ABUSE}|LABEL] as|af|and|bro|dude|man|too|because|so|sorry|YOU|i",
            f"{_YOU_ARE} {LEAD} [NAME|TRAIT|SLUR|TABOO|LABEL] $",
        ],
        fr=[
            f"YOU ne? ADVERB* BE {LEAD} [{ABUSE}]",
            f"tes DEGREE+ [{ABUSE}]",
            "tes [NAME|TRAIT|SLUR]",
            f"ce est toi le|la {LEAD} [{ABUSE}]",
        ],
    ),
    Construction(
        "attack.linking.question",
        'An insult put as a question: "are you stupid"',
        None,
        0.92,
        both=[f"are|were|es|etes YOU {LEAD} [{ABUSE}]"],
    ),
    Construction(
        "attack.linking.third_person",
        'An insult tied to someone else: "he is an idiot"',
        None,
        0.9,
        Aim.SOMEONE,
        both=[f"THIRD|PEOPLE ne? ADVERB* BE {LEAD} [{ABUSE}]"],
        en=[f"THIRD|PEOPLE so|too|fucking+ [{ABUSE}]"],
        fr=[f"ce est|sont que? un|une|des {LEAD} [NAME|SLUR|JEER]"],
    ),
    Construction(
        "attack.linking.named",
        'An insult tied to what may be a name: "Wren is a clown"',
        None,
        0.72,
        Aim.SOMEONE,
        en=[f"<!it|this|that|there|what|here|THING is|are DEGREE+ [{ABUSE}]"],
        fr=[f"<!ce|ca|THING est|sont DEGREE+ [{ABUSE}]"],
    ),
    Construction(
        "attack.linking.belonging",
        'An insult to the listener\'s family or body: "your mother is a pig"',
        None,
        0.97,
        both=[f"YOUR KIN|BODY|voice|voix|life|vie BE? {LEAD} [{ABUSE}]"],
        en=["YOUR DEGREE* [NAME|TRAIT] DEGREE* KIN|BODY|mouth|self|brain|life"],
    ),
    Construction(
        "attack.comparison.likeness",
        'An insulting comparison: "you look like a pig"',
        None,
        0.95,
        both=[f"YOU|THIRD|PEOPLE ADVERB|BE* LIKEN {LEAD} [{ABUSE}]"],
        en=[f"YOU|THIRD BE DEGREE* [{ABUSE}] as|like"],
        fr=[f"^ LIKEN {LEAD} [{NOUN}]"],
    ),
    Construction(
        "attack.comparison.likewise",
        'An insult passed on to the listener: "this map is trash, and so are you"',
        Category.INSULT,
        0.8,
        en=[f"{ABUSE} , and? [so] are YOU"],
        fr=[f"{ABUSE} , et toi [aussi]"],
    ),
    Construction(
        "attack.address.you",
        'The listener called a name: "you idiot"',
        None,
        1.0,
        both=["[NAME|SLUR|TABOO|JEER] , @user|toi $", f"^ @user , {LEAD} [{ABUSE}] $"],
        en=[
            f"YOU {LEAD} [NAME|SLUR|TABOO]",
            f"<!GIVING|are|do|did|if|for|to YOU {LEAD} [{ABUSE}] $",
            f"^ YOU {LEAD} [{ABUSE}] PEOPLE|ass",
            f"[{ABUSE}] like YOU",
        ],
        fr=[
            f"<!DETERMINER SCORN {LEAD} [{ABUSE}]",
            f"[{ABUSE}] comme toi|vous",
            f"[{ABUSE}] que tu es",
        ],
    ),
    Construction(
        "attack.address.bare",
        'A name thrown on its own, or at the edge of a clause: "move, idiot"',
        None,
        0.94,
        Aim.SOMEONE,
        both=[
            f"^ {LEAD} [NAME|SLUR|TABOO]",
            "[NAME|SLUR|TABOO] $",
        ],
    ),
    Construction(
        "attack.address.jeer",
        'A harsh word on its own, or on a player: "useless team"',
        None,
        0.85,
        Aim.SOMEONE,
        both=["^ DEGREE* [JEER] $", "PEOPLE DEGREE* [JEER] $"],
        en=[
            "[TRAIT|JEER] DEGREE* PEOPLE",
            "fucking|TRAIT [EPITHET] $",
            f"PEOPLE of|full of? DEGREE* [{NOUN}]",
        ],
        fr=["le|la|ce|cette [JEER|grosse|gros] $"],
    ),
    Construction(
        "attack.address.cursed",
        'Swearing at a person: "fuck this team"',
        Category.INSULT,
        0.72,
        Aim.SOMEONE,
        en=[
            "<!the|as|to|a|YOU|ME fuck|screw DETERMINER+ PEOPLE",
            "<!the|as|to|a|YOU|ME|will|would fuck|screw him|them $",
            "^ this|that|these|my? fucking !man|bro|dude|guys PEOPLE",
        ],
        fr=["PEOPLE|KIN de merde"],
    ),
    Construction(
        "attack.address.grumble",
        'Scorn for a third person, or for what may be a name: "useless Wren"',
        Category.INSULT,
        0.6,
        Aim.SOMEONE,
        both=["THIRD|PEOPLE|UNCOMMON ADVERB* FAIL"],
        en=[
            "i ADVERB* hate DETERMINER? PEOPLE|him|her",
            "^ this|that? fuck|fucking|JEER|worst|shit this|that? UNCOMMON $",
        ],
    ),
]
