"""Adding up the counts."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from datetime import datetime
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db.models import DateTimeField, Func, IntegerField, Q, Sum, Value

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.insights.models import Count, Subject
from moderation.insights.periods import Period
from scoring.categories import RESTRICTED


def by(
    actor: Actor, period: Period, subject: Subject, *columns: str | Func, without: Q | None = None
) -> Counter[Any]:
    """Amounts by the tuple of these columns' values."""
    actor.require(Right.INSIGHTS)
    counts = Count.objects.filter(
        space=actor.space, subject=subject, time__gte=period.start, time__lt=period.end
    )
    if "category" in columns and Right.CHILD_SAFETY not in actor.rights:
        counts = counts.exclude(category__in=RESTRICTED)  # Totals stay true, for the reports.
    sums = counts.exclude(without or Q()).values_list(*columns).annotate(total=Sum("amount"))
    return Counter({row[:-1]: row[-1] for row in sums if row[-1]})


def reached(times: Iterable[datetime]) -> Func:
    """A column: how many of these times, which are in order, a count's own has reached.

    Days are cut this way because PostgreSQL may not know a zone by the name that a browser gives.
    """
    edges = Value(list(times), ArrayField(DateTimeField()))
    return Func("time", edges, function="width_bucket", output_field=IntegerField())


def regroup(amounts: Counter[Any], key: Callable[..., Hashable]) -> Counter[Any]:
    found: Counter[Any] = Counter()
    for old, amount in amounts.items():
        found[key(*old)] += amount
    return found
