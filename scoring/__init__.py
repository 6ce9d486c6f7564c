"""Finds harassment in chat, and says why: messages and a policy in, explained scores out.

>>> from scoring import Message, Scorer
>>> Scorer().score([Message("you are an idiot")])[0].flagged
True
"""

from scoring.analysis.opinions import Community, Opinion
from scoring.analysis.reading import Reading
from scoring.analysis.slurs import masked_spans
from scoring.categories import SHIPPED_CATEGORIES, Categories, CategoryDefinition
from scoring.messages import Category, Highlight, Kind, Message, Score, Word
from scoring.own.category import ExampleLine, OwnCategory
from scoring.policy import Mode, Policy
from scoring.scorer import Scorer
from scoring.terms import Term, TermClass
from scoring.text.lexicon import lexicon_terms

__all__ = [
    "SHIPPED_CATEGORIES",
    "Categories",
    "Category",
    "CategoryDefinition",
    "Community",
    "ExampleLine",
    "Highlight",
    "Kind",
    "Message",
    "Mode",
    "Opinion",
    "OwnCategory",
    "Policy",
    "Reading",
    "Score",
    "Scorer",
    "Term",
    "TermClass",
    "Word",
    "lexicon_terms",
    "masked_spans",
]
