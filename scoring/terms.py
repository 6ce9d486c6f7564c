"""A word or phrase of the lexicon, and how abusive it is."""

from dataclasses import dataclass
from enum import StrEnum

from scoring.messages import Category


class TermClass(StrEnum):
    SWEAR = "swear"
    CONTROVERSIAL = "controversial"
    ABUSIVE = "abusive"
    TABOO = "taboo"


@dataclass(frozen=True, slots=True)
class Term:
    """A word or phrase that a community adds to the lexicon, or whose entry it replaces."""

    text: str
    term_class: TermClass = TermClass.ABUSIVE
    weight: float = 0.8
    language: str = "en"
    category: str = Category.INSULT
