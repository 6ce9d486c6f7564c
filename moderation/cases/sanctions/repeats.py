"""A line is sanctioned once, whether it was flagged, complained of or attached by hand."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from moderation.cases.models import Case, Flag, Pin, Sanction


@dataclass(frozen=True)
class Repeat:
    """How a case stands to the sanctions of other cases."""

    # The hardest standing sanction for any of its lines.
    earlier: Sanction | None = None
    # Whether every one of its lines was sanctioned.
    whole: bool = False


def of_case(case: Case) -> Repeat:
    flags, pins = _lines(Q(case=case))
    theirs = Sanction.objects.filter(speaker=case.speaker_id, reversed_at=None).exclude(case=case)
    shared = Q()
    for held in _lines(Q(case=OuterRef("case"))):
        for own in (flags, pins):
            shared |= Q(Exists(held.filter(fingerprint__in=own.values("fingerprint"))))
    if not (earlier := list(theirs.filter(shared))):
        return Repeat()
    new = Q()
    for covered in _lines(Q(case__in=[each.case_id for each in earlier])):
        new &= ~Q(fingerprint__in=covered.values("fingerprint"))
    whole = not (flags.filter(new).exists() or pins.filter(new).exists())
    return Repeat(max(earlier, key=lambda each: each.measure.hardness), whole)


def last_said(case: Case) -> datetime:
    """A complaint can point to lines that are later than its case's episode."""
    pinned = case.reporter_count or case.arranged
    last = pinned and case.pins.filter(context=False).aggregate(last=Max("time"))["last"]
    return max(case.ended_at, last or case.ended_at)


def _lines(cases: Q) -> tuple[QuerySet[Flag], QuerySet[Pin]]:
    return Flag.objects.filter(cases), Pin.objects.filter(cases, context=False)
