"""How long people wait, and what comes of sanctions and appeals."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import timedelta
from itertools import accumulate
from typing import Any

from django.db import models
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.cases import queries as cases
from moderation.cases.models import UNDECIDED
from moderation.cases.sanctions.ladder import Kind
from moderation.insights import sums
from moderation.insights.counting.facts import DAY, HOUR, LONGER
from moderation.insights.counting.sources import REPEAT_WITHIN
from moderation.insights.models import Subject
from moderation.insights.periods import Period
from moderation.insights.tables import Column, Figure, Row, labelled, share, share_columns, spread

MEASURES = [kind.value for kind in Kind if kind != Kind.NONE]
MEASURE = Column("sanction", "Sanction", "text", names=labelled(MEASURES))

# Each bound, in minutes, is also one of facts.WAITS.
_SPANS = {15: "15m", HOUR: "1h", 4 * HOUR: "4h", DAY: "1d", 3 * DAY: "3d", 7 * DAY: "7d"}
_LONGEST = "longer"
_SPAN_NAMES = {
    "15m": "Up to 15 minutes",
    "1h": "15 minutes to 1 hour",
    "4h": "1 to 4 hours",
    "1d": "4 hours to 1 day",
    "3d": "1 to 3 days",
    "7d": "3 to 7 days",
    _LONGEST: "Over 7 days",
}

_DEADLINE = (
    Column("in_time", "Within the deadline", tone="solid"),
    Column("late", "Past the deadline", tone="warm"),
)
_AGAINST = {
    "sanction": "A person's sanction",
    "automatic": "An automatic sanction",
    "inaction": "No sanction, by a reporter",
}
_HEARD = (
    Column("granted", "Granted", tone="warm"),
    Column("open", "Waiting", tone="hollow"),
    Column("denied", "Denied", tone="solid"),
)
_FATES = (
    Column("overturned", "Overturned on appeal", tone="warm"),
    Column("undone", "Undone by staff", tone="hollow"),
    Column("standing", "Not reversed", tone="solid"),
)
_AFTER = (
    Column("repeated", "Offended again", tone="warm"),
    Column("too_early", "Too early to tell", tone="hollow"),
    Column("not_repeated", "Did not", tone="solid"),
)


def median_wait(
    actor: Actor, period: Period, subject: Subject, without: models.Q | None = None
) -> int | None:
    """The least of facts.WAITS within which half were decided."""
    waits = sums.by(actor, period, subject, "kind", without=without)
    found = sorted((int(most), amount) for (most,), amount in waits.items())
    totals = list(accumulate(amount for _, amount in found))
    return next((found[i][0] for i, total in enumerate(totals) if 2 * total >= totals[-1]), None)


def wait_in_words(minutes: int | None) -> str:
    if minutes is None or minutes == LONGER:
        return "–" if minutes is None else "Over a year"
    size, unit = next(u for u in ((DAY, "day"), (HOUR, "hour"), (1, "min")) if not minutes % u[0])
    return f"{minutes // size} {unit}{'s' * (1 < size < minutes)}"


def _queue(actor: Actor, _: Period) -> list[Row]:
    now = timezone.now()
    spans = (
        models.When(opened_at__gte=now - timedelta(minutes=most), then=models.Value(name))
        for most, name in _SPANS.items()
    )
    overdue = models.When(due_at__lte=now, then=models.Value("late"))
    waiting = cases.cases(actor).filter(status__in=UNDECIDED, sample_weight=None)
    found = waiting.values_list(
        models.Case(*spans, default=models.Value(_LONGEST)),
        models.Case(overdue, default=models.Value("in_time")),
    ).annotate(cases=models.Count("pk"))
    return _by_span(Counter({(span, state): amount for span, state, amount in found}))


def _waits(actor: Actor, period: Period) -> list[Row]:
    def span(minutes: str, state: str) -> tuple[str, str]:
        return next((x for most, x in _SPANS.items() if int(minutes) <= most), _LONGEST), state

    return _by_span(sums.regroup(sums.by(actor, period, Subject.WAIT, "kind", "outcome"), span))


def _by_span(amounts: Counter[Any]) -> list[Row]:
    return spread(amounts, "up_to", _SPAN_NAMES, _DEADLINE)


def _appeals(actor: Actor, period: Period) -> list[Row]:
    found = sums.by(actor, period, Subject.APPEAL, "automatic", "kind", "outcome")
    amounts = sums.regroup(found, lambda auto, kind, how: ("automatic" if auto else kind, how))
    return _with_share(spread(amounts, "against", _AGAINST, _HEARD), ["granted"], ["denied"])


def _sanctions(actor: Actor, period: Period) -> list[Row]:
    amounts = sums.by(actor, period, Subject.SANCTION, "kind", "outcome")
    rows = spread(amounts, "sanction", MEASURES, _FATES)
    return _with_share(rows, ["overturned", "undone"], ["standing"])


def _repeats(actor: Actor, period: Period) -> list[Row]:
    watched = sums.reached([timezone.now() - REPEAT_WITHIN])
    found = sums.by(actor, period, Subject.REPEAT, watched, "kind", "outcome")

    def after(recent: int, kind: str, outcome: str) -> tuple[str, str]:
        if outcome == "repeated":
            return kind, outcome
        return kind, "too_early" if recent else "not_repeated"

    rows = spread(sums.regroup(found, after), "sanction", MEASURES, _AFTER)
    return _with_share(rows, ["repeated"], ["too_early", "not_repeated"])


def _with_share(rows: Iterable[Row], these: list[str], others: list[str]) -> list[Row]:
    def total(row: Mapping[str, int], keys: list[str]) -> int:
        return sum(row[key] for key in keys)

    return [row | share(total(row, these), total(row, these + others)) for row in rows]


QUEUE = (
    Figure(
        "queue",
        "Queue age",
        "How long the undecided cases have waited, just now, whatever the period.",
        "Nothing is waiting.",
        (Column("up_to", "Waiting for", "text", names=_SPAN_NAMES), *_DEADLINE),
        _queue,
        "bars",
    ),
    Figure(
        "waits",
        "Time to decision",
        "From a case's opening to the verdict, where people gave it.",
        "Nobody decided a case in this period.",
        (Column("up_to", "Decided in", "text", names=_SPAN_NAMES), *_DEADLINE),
        _waits,
        "bars",
    ),
)
AFTERWARDS = (
    Figure(
        "sanctions",
        "Sanctions and reversals",
        "A sanction that was undone before it took effect is left out.",
        "No sanctions in this period.",
        (MEASURE, *_FATES, *share_columns("Reversed")),
        _sanctions,
        "bars",
    ),
    Figure(
        "appeals",
        "Appeals",
        "By what was appealed against. The share is of those that were heard.",
        "No appeals in this period.",
        (
            Column("against", "Against", "text", names=_AGAINST),
            *_HEARD,
            *share_columns("Share granted"),
        ),
        _appeals,
        "bars",
    ),
    Figure(
        "repeats",
        "Repeat offending",
        f"Whether another confirmed episode followed within {REPEAT_WITHIN.days} days of a "
        "sanction. While it is too early to tell for some, the share can still rise.",
        "No sanctions in this period.",
        (MEASURE, *_AFTER, *share_columns("Again so far")),
        _repeats,
        "bars",
    ),
)
