"""A line is sanctioned once, whether it was flagged, complained of or attached by hand."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import F, Max, Q, QuerySet

from moderation.cases.models import Case, Decision, Flag, Pin, Sanction, Status


@dataclass(frozen=True)
class Repeat:
    """How a case stands to the sanctions of other cases."""

    # The hardest standing sanction for any of its lines.
    earlier: Sanction | None = None
    # Whether every one of its lines was sanctioned.
    whole: bool = False


def of_case(case: Case) -> Repeat:
    covering = _sanctions_by_case(case)
    if case.pk in covering:
        return Repeat(covering[case.pk], whole=True)
    flags, pins = _lines(Q(case=case))
    ours = Q(fingerprint__in=flags.values("fingerprint"))
    ours |= Q(fingerprint__in=pins.values("fingerprint"))
    sharing = {
        case_id
        for held in (_lines(Q(case__in=covering)) if covering else ())
        for case_id in held.filter(ours).values_list("case", flat=True).distinct()
    }
    if not sharing:
        return Repeat()
    new = Q()
    for covered in _lines(Q(case__in=sharing)):
        new &= ~Q(fingerprint__in=covered.values("fingerprint"))
    whole = not (flags.filter(new).exists() or pins.filter(new).exists())
    earlier = (covering[case_id] for case_id in sorted(sharing))
    return Repeat(max(earlier, key=lambda each: each.measure.hardness), whole)


def _sanctions_by_case(case: Case) -> dict[int, Sanction]:
    """The speaker's other sanctions. One from a bulk decision is for all of their cases in it."""
    standing = Sanction.objects.filter(speaker=case.speaker_id, reversed_at=None).exclude(case=case)
    if not case.restricted:  # Whoever reads this case may have no right to know of those.
        standing = standing.filter(case__restricted=False)
    sanctions = list(standing.annotate(bulk_id=F("decision__bulk")))
    found: dict[int, Sanction] = {each.case_id: each for each in sanctions}
    if by_bulk := {each.bulk_id: each for each in sanctions if each.bulk_id}:
        together = Decision.objects.filter(
            bulk__in=by_bulk,
            successor=None,
            case__speaker=case.speaker_id,
            case__status=Status.CONFIRMED,
        )
        for case_id, bulk_id in together.values_list("case", "bulk"):
            found.setdefault(case_id, by_bulk[bulk_id])
    return found


def last_said(case: Case) -> datetime:
    """A complaint can point to lines that are later than its case's episode."""
    pinned = case.reporter_count or case.arranged
    last = pinned and case.pins.filter(context=False).aggregate(last=Max("time"))["last"]
    return max(case.ended_at, last or case.ended_at)


def _lines(cases: Q) -> tuple[QuerySet[Flag], QuerySet[Pin]]:
    return Flag.objects.filter(cases), Pin.objects.filter(cases, context=False)
