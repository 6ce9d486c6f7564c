"""How often the detector was right, and what it missed."""

from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any

from moderation.accounts.actors import Actor
from moderation.cases.models import Status
from moderation.insights import sums
from moderation.insights.counting.facts import Finder
from moderation.insights.figures.activity import CATEGORY, by_category
from moderation.insights.models import Subject
from moderation.insights.periods import Period
from moderation.insights.tables import Column, Figure, Row, share, share_columns
from moderation.policy.categories import categories_of

_VERSION = Column("version", "Policy version", "number")
_PRECISION = (
    Column("decided", "Decided"),
    Column("confirmed", "Confirmed"),
    *share_columns("Precision"),
)
_FINDERS = (
    Column(Finder.COMPLAINT.value, "Complaint alone", tone="warm"),
    Column(Finder.MODERATOR.value, "Moderator alone", tone="hollow"),
    Column(Finder.BOTH.value, "Detector and complaint", tone="soft"),
    Column(Finder.DETECTOR.value, "Detector alone", tone="solid"),
)
_NONE_DECIDED = "Nobody decided a flagged case in this period."


def _precision(actor: Actor, period: Period, *keys: str) -> list[Row]:
    """Without a category among `keys`, it is of whole cases."""
    found = sums.by(actor, period, Subject.PRECISION, "category", "kind", "outcome")
    decided: Counter[Any] = Counter()
    confirmed: Counter[Any] = Counter()
    for (category, version, outcome), amount in found.items():
        if bool(category) == ("category" in keys):
            group = tuple(category if key == "category" else int(version) for key in keys)
            decided[group] += amount
            confirmed[group] += amount * (outcome == Status.CONFIRMED)
    gravest_first = categories_of(actor.space.pk).by_severity(category for category, *_ in found)
    return [
        dict(zip(keys, group, strict=True))
        | {"decided": decided[group], "confirmed": confirmed[group]}
        | share(confirmed[group], decided[group])
        for group in sorted(decided, key=partial(_in_order, gravest_first))
    ]


def _in_order(categories: list[str], group: Iterable[str | int]) -> list[int]:
    return [categories.index(each) if isinstance(each, str) else each for each in group]


def _finders(actor: Actor, period: Period) -> list[Row]:
    found = sums.by(actor, period, Subject.DECISION, "category", "kind", "outcome")
    confirmed = Counter({key[:2]: n for key, n in found.items() if key[2] == Status.CONFIRMED})
    rows = by_category(actor, confirmed, _FINDERS)
    return [row | share(row[Finder.COMPLAINT], sum(row[each] for each in Finder)) for row in rows]


FIGURES = (
    Figure(
        "category_precision",
        "Precision by category",
        "Of the cases that the detector flagged for it, the share that people upheld.",
        _NONE_DECIDED,
        (CATEGORY, *_PRECISION),
        lambda actor, period: _precision(actor, period, "category"),
        "ranges",
    ),
    Figure(
        "version_precision",
        "Precision by policy version",
        "A case counts under the oldest version that flagged it.",
        _NONE_DECIDED,
        (_VERSION, *_PRECISION),
        lambda actor, period: _precision(actor, period, "version"),
        "ranges",
    ),
    Figure(
        "precision",
        "Precision by category and version",
        "Random samples and automatic decisions are in no precision figure.",
        _NONE_DECIDED,
        (CATEGORY, _VERSION, *_PRECISION),
        lambda actor, period: _precision(actor, period, "category", "version"),
        "grid",
    ),
    Figure(
        "finders",
        "What complaints caught that the detector missed",
        "Confirmed cases, by who found them.",
        "No case was confirmed in this period.",
        (CATEGORY, *_FINDERS, *share_columns("Only by complaint")),
        _finders,
        "bars",
    ),
)
