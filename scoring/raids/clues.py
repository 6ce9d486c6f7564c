"""What one line could have in common with the lines of a raid."""

from enum import StrEnum
from typing import NamedTuple

from scoring.messages import Category, Score
from scoring.raids import wording

_MASS_MENTION = 4


class Sign(StrEnum):
    """From the most telling to the least."""

    TARGET = "target"
    SCAM = "scam"
    ABUSE = "abuse"
    ADVERT = "advert"
    MENTIONS = "mentions"
    COPY = "copy"
    FLOOD = "flood"
    # These two tell against a raid.
    WELCOME = "welcome"
    CHEER = "cheer"

    @property
    def is_friendly(self) -> bool:
        return self in (Sign.WELCOME, Sign.CHEER)

    @property
    def is_harmless(self) -> bool:
        """Whether a happy crowd could show it too."""
        return self in (Sign.COPY, Sign.FLOOD)

    @property
    def crosses_rooms(self) -> bool:
        """The others are compared within a room, or a game's stock phrases would be a raid."""
        return self in (Sign.TARGET, Sign.SCAM, Sign.ADVERT)


class Clue(NamedTuple):
    """Lines are compared if they have the same `sign` and `about`."""

    sign: Sign
    # A pseudonym, or some of the line's words. Never store it as it is.
    about: str = ""
    # Whom an abusive line is aimed at.
    target: str | None = None
    # It protests, or warns others.
    objects: bool = False
    # It is a jab that was not flagged, a link that offers nothing, or a chant and not gibberish.
    mild: bool = False


def clues_in(text: str, score: Score, *, protest: bool = False) -> list[Clue]:
    """`text` has only the speaker's own words, with an @ before each name."""
    words = wording.read(text)
    objects, found = protest or words.objecting, []
    abusive = any(each not in (Category.SCAM, Category.PROFANITY) for each in score.flags)
    abusive = abusive and not words.only_emotes
    if abusive:
        found.append(Clue(Sign.ABUSE, "", score.target, objects))
    if score.target and (abusive or not (score.flags or objects or words.friendly)):
        found.append(Clue(Sign.TARGET, score.target, score.target, objects, mild=not abusive))
    if Category.SCAM in score.flags:
        found.append(Clue(Sign.SCAM, objects=objects))
    if words.advert or Category.SCAM in score.flags:
        alike = filter(None, (*words.signatures, words.shop))
        mild = not (words.selling or score.flags)
        found += [Clue(Sign.ADVERT, each, None, objects, mild) for each in dict.fromkeys(alike)]
    elif words.welcoming and not abusive:
        found.append(Clue(Sign.WELCOME))
    elif words.cheering and not abusive:
        found.append(Clue(Sign.CHEER))
    elif not (objects or (words.friendly and not abusive)):
        sign = Sign.FLOOD if words.brief else Sign.COPY
        target = score.target if abusive else None
        found += [Clue(sign, each, target, mild=words.brief) for each in words.signatures]
        if words.gibberish:
            found.append(Clue(Sign.FLOOD))
    calls_many = words.mentions >= _MASS_MENTION or words.calls_everyone
    if calls_many and not objects and (abusive or words.advert or not words.friendly):
        found.append(Clue(Sign.MENTIONS))
    return found
