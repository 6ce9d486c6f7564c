"""Words which hint that a text may hold what its source did not ask about."""

from collections.abc import Iterable
from functools import cache

from scoring.model.training.labels import folded
from scoring.model.training.templates import LANGUAGES, slots

_SLOTS = {
    "you": ("cue_you",),
    "profanity": ("cue_swear",),
    "name": ("idiot", "idiots", "gamer_insult", "slut"),
    "insult": ("idiot", "idiots", "gamer_insult", "slut", "stupid", "slur", "slurs", "cue_insult"),
    "threat": ("cue_violence",),
    "sexual": ("cue_sex",),
    "hate": ("group", "slur", "slurs", "cue_group"),
    "self_harm": ("cue_self_harm",),
}
_OTHER_SLOTS = {"friendly": ("cue_friendly",)}


def cues(text: str) -> set[str]:
    """The kinds of cue that a text has."""
    found = set(folded(text))
    return {kind for kind in _SLOTS if not found.isdisjoint(cue_words(kind))}


@cache
def cue_words(kind: str) -> frozenset[str]:
    return frozenset(
        word
        for language in LANGUAGES
        for word in single_words(language, (_SLOTS | _OTHER_SLOTS)[kind])
    )


def single_words(language: str, names: Iterable[str]) -> list[str]:
    """The fillers of those slots that are one word."""
    plain = (filler for name in names for filler in slots(language)[name] if "<" not in filler)
    fillers = (folded(filler) for filler in plain)
    return [filler[0] for filler in fillers if len(filler) == 1]
