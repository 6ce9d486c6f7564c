"""Adding up the counts."""

from collections import Counter
from collections.abc import Callable, Hashable
from datetime import datetime
from typing import Any

from django.db.models import Sum

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.insights.models import Count, Subject
from moderation.insights.periods import Period


def by(actor: Actor, period: Period, subject: Subject, *columns: str) -> Counter[Any]:
    """Amounts by the tuple of these columns' values."""
    actor.require(Right.INSIGHTS)
    counts = Count.objects.filter(
        space=actor.space, subject=subject, time__gte=period.start, time__lt=period.end
    )
    sums = counts.values_list(*columns).annotate(total=Sum("amount"))
    return Counter({row[:-1]: row[-1] for row in sums if row[-1]})


def by_time(
    actor: Actor,
    period: Period,
    subject: Subject,
    when: Callable[[datetime], Hashable],
    column: str,
) -> Counter[Any]:
    """Amounts by what `when` makes of the local time, and by one column.

    The zone is applied here: PostgreSQL may not know it by the name that a browser gives.
    """
    found = by(actor, period, subject, "time", column)
    return regroup(found, lambda time, value: (when(time.astimezone(period.zone)), value))


def regroup(amounts: Counter[Any], key: Callable[..., Hashable]) -> Counter[Any]:
    found: Counter[Any] = Counter()
    for old, amount in amounts.items():
        found[key(*old)] += amount
    return found
