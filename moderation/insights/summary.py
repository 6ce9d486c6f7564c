"""A period in a few numbers, beside the period before it."""

from dataclasses import dataclass, replace

from django.db.models import Count, Q
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries as cases
from moderation.cases.models import Case, Origin, Status
from moderation.incidents.models import Incident
from moderation.insights import sums
from moderation.insights.counting.facts import OVERDUE, WAITING, Finder
from moderation.insights.figures.casework import median_wait
from moderation.insights.models import Subject
from moderation.insights.periods import EARLIEST, Period
from moderation.policy.categories import categories_of
from moderation.tuning import labels
from moderation.tuning.measures import Record
from scoring.learning.metrics import Interval

# A category is grave from this severity up.
GRAVE = 70
_VERDICTS = ("case.confirm", "case.reject", "case.unsure", "case.review")


@dataclass(frozen=True)
class Totals:
    period: Period
    # By when they were said.
    messages: int
    cases: int
    grave_cases: int
    # By when they were filed or opened.
    complaints: int
    incidents: int
    # At the period's end.
    backlog: int
    overdue: int
    # By when they were decided. Half were decided within the minutes.
    decided: int
    decided_automatically: int
    deciders: int
    minutes: int | None
    grave_decided: int
    grave_minutes: int | None
    confirmed: int
    missed: int
    flagged_decided: int
    flagged_confirmed: int

    @property
    def precision(self) -> float | None:
        return self.flagged_confirmed / self.flagged_decided if self.flagged_decided else None


@dataclass(frozen=True)
class Summary:
    current: Totals
    previous: Totals
    recall: Interval | None


def of(actor: Actor, period: Period) -> Summary:
    return Summary(_totals(actor, period), _totals(actor, period.previous), recall(actor))


def recall(actor: Actor) -> Interval | None:
    """From all the decisions that are retained, since one period's random sample is too small."""
    actor.require(Right.INSIGHTS)
    sampled = labels.current(actor.space).filter(origin=Origin.SAMPLE).exists()
    return Record(actor.space).period().recall if sampled else None


def _totals(actor: Actor, period: Period) -> Totals:
    def total(subject: Subject, only: Q | None = None) -> int:
        return sums.by(actor, period, subject, "subject", without=only and ~only).total()

    definitions = categories_of(actor.space.pk).values()
    grave = Q(category__in=[x.name for x in definitions if x.severity >= GRAVE and not x.concern])
    confirmed, whole_cases = Q(outcome=Status.CONFIRMED), Q(category="")
    undetected = Q(kind__in=(Finder.COMPLAINT, Finder.MODERATOR))
    incidents = Incident.objects.filter(space=actor.space, merged_into=None)
    return Totals(
        period,
        messages=total(Subject.MESSAGE),
        cases=total(Subject.CASE),
        grave_cases=total(Subject.CASE, grave),
        complaints=total(Subject.COMPLAINT),
        incidents=incidents.filter(opened_at__gte=period.start, opened_at__lt=period.end).count(),
        **_backlog(actor, period),
        decided=total(Subject.WAIT),
        decided_automatically=total(Subject.DECISION, Q(automatic=True)),
        deciders=_deciders(actor, period),
        minutes=median_wait(actor, period, Subject.WAIT),
        grave_decided=total(Subject.WAIT, grave),
        grave_minutes=median_wait(actor, period, Subject.WAIT, without=~grave),
        confirmed=total(Subject.DECISION, confirmed),
        missed=total(Subject.DECISION, confirmed & undetected),
        flagged_decided=total(Subject.PRECISION, whole_cases),
        flagged_confirmed=total(Subject.PRECISION, whole_cases & confirmed),
    )


def _backlog(actor: Actor, period: Period) -> dict[str, int]:
    """The cases that are stored, even if they have expired, and the counts of those deleted."""
    actor.require(Right.INSIGHTS)
    stored = Case.objects.filter(cases.visible(actor), space=actor.space, sample_weight=None)
    waiting = stored.filter(status__in=cases.LISTED, opened_at__lt=period.end).exclude(
        closed_at__lt=period.end
    )
    late = Q(due_at__lt=min(period.end, timezone.now()))
    found = waiting.aggregate(backlog=Count("pk"), overdue=Count("pk", filter=late))
    ever = replace(period, since=EARLIEST)
    deleted = sums.regroup(
        sums.by(actor, ever, Subject.BACKLOG, "kind", "category"), lambda kind, _: kind
    )
    return {
        "backlog": found["backlog"] + deleted[WAITING],
        "overdue": found["overdue"] + deleted[OVERDUE],
    }


def _deciders(actor: Actor, period: Period) -> int:
    """From the audit log, since decisions go with their cases and the counts name nobody."""
    given = actor.space.audit_entries.filter(
        action__in=_VERDICTS, time__gte=period.start, time__lt=period.end
    )
    by_people = given.exclude(actor=Actor.system(actor.space).name)
    return by_people.values("actor").distinct().count()
