"""Harassing imperatives and set phrases. Most hold no word that is abusive on its own."""

from scoring.messages import Category
from scoring.rules.base import Aim, Construction, Rule

# What may stand beside a taunt that is otherwise alone in its clause.
_AROUND = "@user|UNCOMMON|PEOPLE|NAME|LAUGHTER|ADVERB|gg|and*"

RULES: list[Rule] = [
    Construction(
        "phrase.imperative.curse",
        'A curse on the listener: "go to hell", or the finger',
        Category.INSULT,
        0.9,
        both=["<!the|holy CURSE !are"],
    ),
    Construction(
        "phrase.imperative.silencing",
        'A coarse order to be quiet: "shut your mouth"',
        Category.INSULT,
        0.8,
        both=["HUSH"],
        fr=["HUSH_ALONE DEGREE|NAME|@user|UNCOMMON* $"],
    ),
    Construction(
        "phrase.imperative.dismissal",
        'An order to be quiet or go away: "get a life"',
        Category.INSULT,
        0.62,
        both=["<!ME|to|not|he|she|they|il|elle|se|me DISMISSAL"],
    ),
    Construction(
        "phrase.ngram.putdown",
        'A set put-down: "nobody likes you"',
        Category.INSULT,
        0.78,
        both=["PUTDOWN"],
        en=["<!have|did|do|would|will|can YOU ADVERB* FAIL !PRIVATES|DETERMINER|it|on|up"],
    ),
    Construction(
        "phrase.ngram.taunt",
        'A taunt, which flags only when repeated: "cry more"',
        Category.INSULT,
        0.59,
        Aim.SOMEONE,
        both=["TAUNT", f"^ {_AROUND} [TAUNT_ALONE] {_AROUND} $"],
    ),
    Construction(
        "phrase.ngram.denouncing",
        'Rallying others against a player, which never flags on its own: "all report him"',
        Category.INSULT,
        0.2,
        Aim.SOMEONE,
        both=["<!bug|a|the|to|i|news DENOUNCE !a|the|it|bug|bugs|back|to"],
    ),
]
