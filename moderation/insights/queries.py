from collections.abc import Iterable
from datetime import date

from django.db.models import Min, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.insights import periods
from moderation.insights.counting import counters
from moderation.insights.models import Count, Statement, Subject
from moderation.insights.periods import Period
from moderation.insights.tables import Figure, Table
from moderation.policy.categories import categories_of
from scoring.categories import RESTRICTED

STATEMENT_ORDER = ("starts_on", "puid")
# More changes than a reader should wait for are left to the workers.
_WHILE_YOU_WAIT = 1000


def up_to_date(actor: Actor) -> bool:
    """Count what the scheduler has not yet. Returns whether that was everything."""
    actor.require(Right.INSIGHTS)
    return counters.catch_up(actor.space, _WHILE_YOU_WAIT)


def table(actor: Actor, period: Period, figure: Figure) -> Table:
    actor.require(Right.INSIGHTS)
    actor.require(figure.right)
    return Table(figure.naming(categories_of(actor.space.pk)), period, figure.rows(actor, period))


def tables(actor: Actor, period: Period, figures: Iterable[Figure]) -> dict[str, Table]:
    """Those of the figures that this actor may see."""
    return {each.name: table(actor, period, each) for each in figures if each.right in actor.rights}


def first_day(actor: Actor) -> date | None:
    """When the counts begin, as far back as one period can reach."""
    actor.require(Right.INSIGHTS)
    counts = Count.objects.filter(space=actor.space)
    firsts = (
        counts.filter(subject=subject).aggregate(time=Min("time"))["time"]
        for subject in (Subject.MESSAGE, Subject.COMPLAINT)
    )
    if not (first := min(filter(None, firsts), default=None)):
        return None
    now = timezone.now()
    day = timezone.localdate(min(now, max(first, now - periods.LONGEST)))
    return max(day, timezone.localdate(now) - periods.LONGEST)


def statements(actor: Actor, period: Period) -> QuerySet[Statement]:
    """By the day, in UTC, on which the restriction began."""
    actor.require(Right.INSIGHTS)
    found = Statement.objects.filter(space=actor.space)
    if Right.CHILD_SAFETY not in actor.rights:  # Its day and kind would point to one account.
        found = found.exclude(category__in=RESTRICTED)
    return found.filter(starts_on__range=(period.since, period.until)).order_by(*STATEMENT_ORDER)
