"""The rows that are counted: how to tell that one has changed, and how to read a batch of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import models
from django.db.models import Exists, F, Func, OuterRef, Prefetch, Q, QuerySet, TextField, When
from django.utils import timezone

from moderation.cases.models import (
    Appeal,
    Case,
    Complaint,
    Decision,
    Flag,
    Origin,
    Pin,
    Removal,
    Sanction,
    Status,
)
from moderation.insights.counting import facts
from moderation.insights.counting.facts import Fact

# A confirmed episode this soon after a sanction is a repeat.
REPEAT_WITHIN = timedelta(days=30)


@dataclass(frozen=True)
class Source:
    # Its field on `Counted`.
    name: str
    # The way from a row to its space.
    space: str
    # Every row, with a `stamp` that changes whenever its facts may have.
    stamped: Callable[[], QuerySet[Any]]
    # Adds to a batch all that `facts` reads.
    loaded: Callable[[QuerySet[Any]], QuerySet[Any]]
    facts: Callable[[Any], Iterable[Fact]]


def followed_by(case: Case) -> QuerySet[Sanction]:
    """The sanctions of which this confirmed case is a repeat."""
    return Sanction.objects.exclude(case=case).filter(
        speaker=case.speaker_id,
        starts_at__lt=case.started_at,
        starts_at__gte=case.started_at - REPEAT_WITHIN,
    )


def _stamp(*parts: Any) -> Func:
    return Func(*parts, template="ROW(%(expressions)s)::text", output_field=TextField())


def _cases() -> QuerySet[Any]:
    # A closed case is counted once, so whatever erasure takes out of it later changes nothing.
    undecided = When(closed_at=None, then=_stamp("started_at", "categories"))
    return Case.objects.annotate(
        stamp=models.Case(undecided, default=_stamp("status", "closed_at"))
    )


def _detected(case: str) -> Q:
    """A complaint about lines that the detector flagged in another case is no miss either."""
    flags = Flag.objects.filter(origin=Origin.DETECTOR)
    pinned = Pin.objects.filter(
        Exists(flags.filter(fingerprint=OuterRef("fingerprint"))), case=OuterRef(case)
    )
    return Q(Exists(flags.filter(case=OuterRef(case)))) | Q(Exists(pinned))


def _load_cases(cases: QuerySet[Any]) -> QuerySet[Any]:
    decisions = Prefetch("decisions", Decision.objects.defer("note", "asked"))
    cases = cases.annotate(detected=_detected("pk"))
    return cases.prefetch_related("flags__key", decisions)


def _sanctions() -> QuerySet[Any]:
    later = Case.objects.exclude(pk=OuterRef("case")).filter(
        speaker=OuterRef("speaker"),
        status=Status.CONFIRMED,
        sample_weight=None,
        started_at__gt=OuterRef("starts_at"),
        started_at__lte=OuterRef("starts_at") + REPEAT_WITHIN,
    )
    remembered = Q(counted__repeated=True, counted__isnull=False)
    return Sanction.objects.annotate(
        repeated=remembered | Q(Exists(later)),
        started=Q(starts_at__lte=timezone.now()),
        stamp=_stamp("reversed_at", "started", "repeated"),
    )


def _removals() -> QuerySet[Any]:
    return Removal.objects.annotate(
        started=Q(starts_at__lte=timezone.now()), stamp=_stamp("reversed_at", "started")
    )


def _load_consequences(rows: QuerySet[Any]) -> QuerySet[Any]:
    complaints = Prefetch("case__complaints", Complaint.objects.only("case", "reporter"))
    rows = rows.annotate(detected=_detected("case"))
    rows = rows.select_related("decision__removal", "decision__sanction", "appeal")
    return rows.prefetch_related(
        "case__flags__key", "case__pins", "case__evidence__key", complaints
    )


CASES = Source(
    "case", "space", _cases, _load_cases, lambda case: facts.of_case(case, detected=case.detected)
)
COMPLAINTS = Source(
    "complaint",
    "space",
    lambda: Complaint.objects.annotate(stamp=F("case__status")),
    lambda rows: rows.select_related("case").defer("text", "details"),
    facts.of_complaint,
)
SANCTIONS = Source(
    "sanction",
    "case__space",
    _sanctions,
    _load_consequences,
    lambda sanction: facts.of_sanction(sanction, repeated=sanction.repeated),
)
REMOVALS = Source("removal", "case__space", _removals, _load_consequences, facts.of_removal)
APPEALS = Source(
    "appeal",
    "case__space",
    lambda: Appeal.objects.annotate(stamp=F("outcome")),
    lambda rows: rows.select_related("sanction__decision", "removal__decision"),
    facts.of_appeal,
)
ALL = (CASES, COMPLAINTS, SANCTIONS, REMOVALS, APPEALS)
