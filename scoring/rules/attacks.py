"""Personal attacks: an abusive word tied to a person. Its weight and category are the word's."""

from scoring.messages import Aim, Category
from scoring.rules.base import Construction, Rule

RULES: list[Rule] = [
    Construction(
        "attack.linking.listener",
        'An insult tied to the listener by a linking verb: "you are an idiot"',
        None,
        1.0,
    ),
    Construction(
        "attack.linking.question", 'An insult put as a question: "are you stupid"', None, 0.92
    ),
    Construction(
        "attack.linking.third_person",
        'An insult tied to someone else: "he is an idiot"',
        None,
        0.9,
        Aim.SOMEONE,
    ),
    Construction(
        "attack.linking.named",
        'An insult tied to what may be a name: "Wren is a clown"',
        None,
        0.72,
        Aim.SOMEONE,
    ),
    Construction(
        "attack.linking.belonging",
        'An insult to the listener\'s family or body: "your mother is a pig"',
        None,
        0.97,
    ),
    Construction(
        "attack.comparison.likeness", 'An insulting comparison: "you look like a pig"', None, 0.95
    ),
    Construction(
        "attack.comparison.likewise",
        'An insult passed on to the listener: "this map is trash, and so are you"',
        Category.INSULT,
        0.8,
    ),
    Construction("attack.address.you", 'The listener called a name: "you idiot"', None, 1.0),
    Construction(
        "attack.address.bare",
        'A name thrown on its own, or at the edge of a clause: "move, idiot"',
        None,
        0.94,
        Aim.SOMEONE,
    ),
    Construction(
        "attack.address.jeer",
        'A harsh word on its own, or on a player: "useless team"',
        None,
        0.85,
        Aim.SOMEONE,
    ),
    Construction(
        "attack.address.cursed",
        'Swearing at a person: "fuck this team"',
        Category.INSULT,
        0.72,
        Aim.SOMEONE,
    ),
    Construction(
        "attack.address.grumble",
        'Scorn for a third person, or for what may be a name: "useless Wren"',
        Category.INSULT,
        0.6,
        Aim.SOMEONE,
    ),
]
