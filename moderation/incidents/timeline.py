"""How an incident went, and what staff did about it."""

from collections import Counter
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.db.models import Count, Max
from django.db.models.functions import Trunc
from django.template.defaultfilters import pluralize

from moderation.accounts.actors import Actor
from moderation.cases.models import Flag
from moderation.common import charts
from moderation.incidents import queries
from moderation.incidents.models import Incident

_UNITS = {"minute": timedelta(minutes=1), "hour": timedelta(hours=1), "day": timedelta(days=1)}
_MOST_BARS = 90


class Moment(NamedTuple):
    time: datetime
    what: str


def moments(actor: Actor, incident: Incident, extent: queries.Extent) -> list[Moment]:
    found = [Moment(incident.opened_at, f"Recognized as a {incident.kind}")]
    if extent.started_at and extent.ended_at:
        found += [Moment(extent.started_at, "First line"), Moment(extent.ended_at, "Latest line")]
    made = queries.verdicts(actor, incident).values_list("bulk", "verdict", "user__name", "author")
    for bulk, verdict, name, author, count, time in made.annotate(Count("pk"), Max("created_at")):
        how = " together" if bulk and count > 1 else ""
        found.append(
            Moment(time, f"{name or author} {verdict}ed {count} case{pluralize(count)}{how}")
        )
    return sorted(found)


def chart(actor: Actor, incident: Incident, extent: queries.Extent) -> dict[str, Any] | None:
    """Its flagged lines over time."""
    if not (extent.started_at and extent.ended_at):
        return None
    span = extent.ended_at - extent.started_at
    unit = next((name for name, length in _UNITS.items() if span < _MOST_BARS * length), "day")
    flags = Flag.objects.filter(case__in=queries.members(actor, incident).values("pk"))
    if not (counts := dict(flags.values_list(Trunc("time", unit)).annotate(Count("pk")))):
        return None
    bars = Counter({round((time - min(counts)) / _UNITS[unit]): n for time, n in counts.items()})
    ticks = charts.Axis.covering("", 0, max(5, *bars)).ticks
    across = charts.Axis(f"{unit.title()}s from the first line", -0.5, ticks[-1][0] + 0.5, ticks)
    up = charts.Axis.covering("", 0, max(5, *bars.values()))
    series = {"Flagged lines": [charts.Dot.at(x, y) for x, y in sorted(bars.items())]}
    about = f"Flagged lines in each {unit}. The most was {max(bars.values())}."
    return charts.chart(about, across, up, series, bars=True)
