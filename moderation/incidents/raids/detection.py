"""Looking for raids among what was lately scored.

It is apart from scoring, which never waits for it, and reads only traces. A finding rests on the
stored messages alone, so it is the same whatever order they came in.
"""

import logging
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence, Set
from dataclasses import replace
from datetime import datetime, timedelta
from functools import reduce
from operator import or_

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Count, Max, Min, Q

from moderation.accounts.models import Space
from moderation.common.db.locks import held, holding
from moderation.common.errors import Outage
from moderation.common.task_queue import for_each
from moderation.incidents.models import Finding, Trace, Unjudged
from moderation.incidents.raids import cases
from moderation.incidents.raids.history import MEMORY, StoredHistory, lines_of, targets_among
from moderation.incidents.raids.traces import subject_of
from scoring import raids
from scoring.raids import Line, Sign
from scoring.raids.detection import FEWEST, REACH

logger = logging.getLogger(__name__)
_REACH = timedelta(seconds=REACH)
_FRIENDLY = [sign for sign in Sign if sign.is_friendly]
_BATCHES = 200
_LOCK = "raids"


def judge_waiting() -> None:
    """A space that another worker has is passed over, or both would be kept from scoring."""
    waiting = Space.objects.filter(pk__in=Unjudged.objects.values("space"))
    for_each(waiting.exclude(pk__in=held(_LOCK)).select_related("key"), judge_next)


def judge_next(space: Space) -> bool:
    """Returns whether anything was waiting."""
    with holding(_LOCK, space.pk):
        waiting = list(Unjudged.objects.filter(space=space).order_by("pk")[:_BATCHES])
        look = _Look(space, {room for each in waiting for room in each.rooms})
        for near in _together(waiting):
            with transaction.atomic():
                Unjudged.objects.filter(pk__in=[each.pk for each in near]).delete()
                look.try_to_judge(near)
    return bool(waiting)


def _together(waiting: Iterable[Unjudged]) -> Iterator[list[Unjudged]]:
    """Those that are near each other in time. The latest come first."""
    near: list[Unjudged] = []
    for each in sorted(waiting, key=lambda each: each.until, reverse=True):
        if near and each.until < min(other.since for other in near) - _REACH:
            yield near
            near = []
        near.append(each)
    if near:
        yield near


class _Look:
    """One look at a space, back through time. Nothing is judged twice in it."""

    def __init__(self, space: Space, spoken_in: Set[int]) -> None:
        self.space, self.spoken_in = space, spoken_in
        self._judged: dict[int, tuple[datetime, datetime]] = {}

    def try_to_judge(self, waiting: Sequence[Unjudged]) -> None:
        """Lines that cannot be judged must not keep every later raid from being seen."""
        try:
            with transaction.atomic():
                self._judge(waiting)
        except (InterfaceError, OperationalError, Outage):
            raise  # They are tried again.
        except Exception:
            logger.exception("Some lines of space %s could not be judged for raids.", self.space.pk)

    def _judge(self, waiting: Sequence[Unjudged]) -> None:
        findings: dict[int, Finding] = {}
        for subject, since, until in _affected(self.space, waiting):
            done = self._judged.get(subject)
            if done and done[0] <= since and until <= done[1]:
                continue
            left = done[0] if done and done[0] <= until <= done[1] else until
            findings |= _judge_subject(self.space, subject, since, left)
            self._judged[subject] = since, until
        if findings:
            cases.settle(self.space, findings, self.spoken_in)


def _affected(
    space: Space, waiting: Sequence[Unjudged]
) -> Iterator[tuple[int, datetime, datetime]]:
    """Each subject whose findings may change, and between which times."""
    since = min(each.since for each in waiting) - _REACH
    until = max(each.until for each in waiting) + _REACH
    ids = reduce(or_, (Q(pk__range=(each.first_trace, each.last_trace)) for each in waiting))
    new = Trace.objects.filter(ids, space_id=space.pk, time__range=(since, until))
    grown = (
        Trace.objects.filter(
            subject__in=new.exclude(sign__in=_FRIENDLY).values("subject"),
            time__range=(since, until),
        )
        .values_list("subject")
        .alias(speakers=Count("speaker_id", distinct=True))
        .filter(speakers__gte=FEWEST)
    )
    rooms = {room for each in waiting for room in each.rooms}
    later = Q(time__lte=until + MEMORY) | Q(room_id__in=rooms)
    crowded = Trace.objects.filter(
        later, space_id=space.pk, finding__gt=Finding.ALONE, time__gte=since
    ).values_list("subject")
    times = defaultdict[int, list[datetime]](list)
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
