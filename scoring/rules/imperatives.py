"""Harassing imperatives and set phrases. Most hold no word that is abusive on its own."""

from scoring.messages import Aim, Category
from scoring.rules.base import Construction, Rule

RULES: list[Rule] = [
    Construction(
        "phrase.imperative.curse",
        'A curse on the listener: "go to hell", or the finger',
        Category.INSULT,
        0.9,
    ),
    Construction(
        "phrase.imperative.silencing",
        'A coarse order to be quiet: "shut your mouth"',
        Category.INSULT,
        0.8,
    ),
    Construction(
        "phrase.imperative.dismissal",
        'An order to be quiet or go away: "get a life"',
        Category.INSULT,
        0.62,
    ),
    Construction(
        "phrase.ngram.putdown", 'A set put-down: "nobody likes you"', Category.INSULT, 0.78
    ),
    Construction(
        "phrase.ngram.taunt",
        'A taunt, which flags only when repeated: "cry more"',
        Category.INSULT,
        0.59,
        Aim.SOMEONE,
    ),
    Construction(
        "phrase.ngram.denouncing",
        'Rallying others against a player, which never flags on its own: "all report him"',
        Category.INSULT,
        0.2,
        Aim.SOMEONE,
    ),
]
