"""How much was said and went wrong, when, and where."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

from django.db.models import Count, F, Q

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries as cases
from moderation.cases.models import UNDECIDED, Status
from moderation.insights import sums
from moderation.insights.models import Subject
from moderation.insights.periods import Period
from moderation.insights.tables import Column, Figure, Row, spread
from moderation.policy.categories import categories_of
from moderation.transcripts import queries as transcripts
from moderation.transcripts.display import name_rooms

ROOMS = 10
OUTCOMES = (
    Column("confirmed", "Confirmed", tone="solid"),
    Column("undecided", "Undecided", tone="soft"),
    Column("rejected", "Rejected", tone="hollow"),
)
# A complaint need not name one. `queries.table` adds the names of the space's categories.
CATEGORY = Column("category", "Category", "category", names={"": "Not given"})

_FROM = Column("since", "From", "date")
_MEDIA = (Column("typed", "Typed", tone="solid"), Column("spoken", "Spoken", tone="soft"))
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEK = (
    Column("hour", "Hour", "number", names={hour: f"{hour:02}:00" for hour in range(24)}),
    *(Column(day, day[:3].title()) for day in _WEEKDAYS),
)


def by_category(
    actor: Actor, amounts: Counter[tuple[str, str]], columns: Sequence[Column]
) -> list[Row]:
    """A row for each category that has anything, the commonest first."""
    totals = sums.regroup(amounts, lambda category, _: category)
    gravest_first = [*categories_of(actor.space.pk).by_severity(totals), ""]
    found = sorted(filter(totals.get, gravest_first), key=lambda category: -totals[category])
    return spread(amounts, "category", found, columns)


def _over_time(
    subject: Subject, column: str, series: Sequence[Column], actor: Actor, period: Period
) -> list[Row]:
    firsts = period.firsts
    found = sums.by(actor, period, subject, sums.reached(map(period.start_of, firsts)), column)
    amounts = sums.regroup(found, lambda reached, value: (firsts[reached - 1], value))
    return spread(amounts, "since", firsts, series)


def _categories(actor: Actor, period: Period) -> list[Row]:
    return by_category(actor, sums.by(actor, period, Subject.CASE, "category", "outcome"), OUTCOMES)


def _hours(subject: Subject, actor: Actor, period: Period) -> list[Row]:
    amounts: Counter[tuple[int, int]] = Counter()
    rejected = Q(outcome=Status.REJECTED)
    for (time,), amount in sums.by(actor, period, subject, "time", without=rejected).items():
        local = time.astimezone(period.zone)
        amounts[local.hour, local.weekday()] += amount
    return [
        {"hour": hour, **{name: amounts[hour, day] for day, name in enumerate(_WEEKDAYS)}}
        for hour in range(24)
    ]


def _rooms(actor: Actor, period: Period) -> list[Row]:
    held = cases.cases(actor).filter(
        sample_weight=None,
        room__isnull=False,
        started_at__gte=period.start,
        started_at__lt=period.end,
    )
    worst = list(
        held.filter(status__in=(Status.CONFIRMED, *UNDECIDED))
        .values("room")
        .annotate(
            confirmed=Count("pk", filter=Q(status=Status.CONFIRMED)),
            undecided=Count("pk", filter=Q(status__in=UNDECIDED)),
        )
        .order_by(-F("confirmed") - F("undecided"), "room")[:ROOMS]
    )
    rooms = transcripts.rooms(actor).in_bulk([row["room"] for row in worst])
    name_rooms(actor.space, rooms.values())
    return [{**row, "room": rooms[row["room"]].shown_name} for row in worst if row["room"] in rooms]


FIGURES = (
    Figure(
        "cases",
        "Cases",
        "By when the episode began.",
        "No cases in this period.",
        (_FROM, *OUTCOMES),
        partial(_over_time, Subject.CASE, "outcome", OUTCOMES),
        "columns",
    ),
    Figure(
        "messages",
        "Messages",
        "By when they were said.",
        "No messages in this period.",
        (_FROM, *_MEDIA),
        partial(_over_time, Subject.MESSAGE, "kind", _MEDIA),
        "columns",
    ),
    Figure(
        "complaints",
        "Complaints",
        "By when they were filed, with what became of their cases.",
        "No complaints in this period.",
        (_FROM, *OUTCOMES),
        partial(_over_time, Subject.COMPLAINT, "outcome", OUTCOMES),
        "columns",
    ),
    Figure(
        "incident_hours",
        "Episodes by hour and weekday",
        "Cases that were confirmed, or are still undecided.",
        "No episodes in this period.",
        _WEEK,
        partial(_hours, Subject.CASE),
        "heat",
    ),
    Figure(
        "message_hours",
        "Messages by hour and weekday",
        "When the community talks, to compare with when things go wrong.",
        "No messages in this period.",
        _WEEK,
        partial(_hours, Subject.MESSAGE),
        "heat",
    ),
    Figure(
        "categories",
        "Cases by category",
        "Each case counts once, under its gravest category.",
        "No cases in this period.",
        (CATEGORY, *OUTCOMES),
        _categories,
        "bars",
    ),
    Figure(
        "rooms",
        "Rooms with the most episodes",
        "From retained cases only: a room's name expires with them.",
        "No episode of this period is retained.",
        (Column("room", "Room", "text"), *OUTCOMES[:2]),
        _rooms,
        "bars",
        Right.REVIEW,
    ),
)
