"""Looking for raids among what was lately scored.

It is apart from scoring, which never waits for it, and reads only traces. A finding rests on the
stored messages alone, so it is the same whatever order they came in.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Count, Max, Min, Q

from moderation.accounts.models import Space
from moderation.common.db.locks import lock
from moderation.common.task_queue import for_each
from moderation.incidents.models import Finding, Trace, Unjudged
from moderation.incidents.raids import cases
from moderation.incidents.raids.history import MEMORY, StoredHistory, lines_of, targets_among
from moderation.incidents.raids.traces import subject_of
from scoring import raids
from scoring.raids import Line, Sign
from scoring.raids.judging import FEWEST, REACH

_REACH = timedelta(seconds=REACH)
_FRIENDLY = [sign for sign in Sign if sign.is_friendly]
_BATCHES = 200


def judge_waiting() -> None:
    for_each(Space.objects.filter(pk__in=Unjudged.objects.values("space")), judge_next)


def judge_next(space: Space) -> bool:
    """Returns whether anything was waiting."""
    waiting = list(Unjudged.objects.filter(space=space).order_by("pk")[:_BATCHES])
    for span, ids in _joined(waiting):
        with transaction.atomic():
            lock("raids", [space.pk])
            if Unjudged.objects.filter(pk__in=ids).delete()[0]:
                _judge(space, span)
    return bool(waiting)


def _joined(waiting: Iterable[Unjudged]) -> Iterator[tuple[Unjudged, list[int]]]:
    """Those that are near each other as one, with their ids. The latest comes first."""
    span, ids = None, []
    for each in sorted(waiting, key=lambda each: each.until, reverse=True):
        if span and each.until < span.since - _REACH:
            yield span, ids
            span, ids = None, []
        if span:
            span.since = min(span.since, each.since)
            span.rooms += each.rooms
            span.subjects += each.subjects
        span = span or each
        ids.append(each.pk)
    if span:
        yield span, ids


def _judge(space: Space, span: Unjudged) -> None:
    findings: dict[int, Finding] = {}
    for subject, since, until in _affected(space, span):
        findings |= _judge_subject(space, subject, since, until)
    if findings:
        cases.settle(space, findings, span)


def _affected(space: Space, span: Unjudged) -> Iterator[tuple[int, datetime, datetime]]:
    """Each subject whose findings may change, and between which times."""
    near = Q(time__range=(span.since - _REACH, span.until + _REACH))
    grown = (
        Trace.objects.filter(near, subject__in=set(span.subjects))
        .exclude(sign__in=_FRIENDLY)
        .values_list("subject")
        .alias(speakers=Count("speaker_id", distinct=True))
        .filter(speakers__gte=FEWEST)
    )
    later = Q(time__lte=span.until + MEMORY + _REACH) | Q(room_id__in=set(span.rooms))
    crowded = Trace.objects.filter(
        later, space_id=space.pk, finding__gt=Finding.ALONE, time__gte=span.since - _REACH
    ).values_list("subject")
    times = defaultdict(list)
    for rows in (grown, crowded):
        for subject, *ends in rows.annotate(Min("time"), Max("time")):
            times[subject] += ends
    for subject, ends in times.items():
        yield subject, min(ends), max(ends)


def _judge_subject(
    space: Space, subject: int, since: datetime, until: datetime
) -> dict[int, Finding]:
    """By trace. Lines further off are read for their bearing on these."""
    within = Q(time__range=(since - _REACH, until + _REACH))
    lines = lines_of(Trace.objects.filter(within, subject=subject))
    crowded, raiding = raids.crowded(lines), set[int]()
    if crowded:
        rooms = {line.room for line in crowded}
        signs = [Sign.ABUSE, *(_FRIENDLY if lines[0].sign.is_harmless else ())]
        context = [subject_of(space, sign, room) for sign in signs for room in rooms]
        around = lines_of(Trace.objects.filter(within, subject__in=context))
        history, targets = StoredHistory([*crowded, *around]), targets_among(space, around)
        found = raids.raiding(_aimed(crowded, targets), _aimed(around, targets), history)
        raiding = {line.id for line in found}
    return {
        line.id: Finding((line in crowded) + (line.id in raiding))
        for line in lines
        if since.timestamp() <= line.seconds <= until.timestamp()
    }


def _aimed(lines: Iterable[Line], targets: dict[Hashable, int]) -> list[Line]:
    return [replace(x, target=targets[x.target]) if x.target in targets else x for x in lines]
