"""From raiding lines to flags, cases and incidents."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence, Set
from datetime import datetime, timedelta

from django.db.models import QuerySet

from moderation.accounts.models import Space
from moderation.cases.evidence import copies
from moderation.cases.models import UNDECIDED, Case
from moderation.common.db.locks import lock
from moderation.incidents import membership
from moderation.incidents.models import Finding, Incident, Kind, Trace, Unjudged
from moderation.incidents.raids import flags
from moderation.incidents.raids.history import lines_of, moment
from scoring import raids
from scoring.raids import Line
from scoring.raids.groups import LULL

_LULL = timedelta(seconds=LULL)


def settle(space: Space, findings: Mapping[int, Finding], spoken_in: Set[int]) -> None:
    """Store these findings, by trace, and make the cases and incidents agree with them."""
    held = Trace.objects.filter(pk__in=findings).values_list("pk", "finding", "room_id", "time")
    changes, rooms, times = defaultdict(list), set(), []
    for pk, was, room, time in held:
        if was != findings[pk]:
            changes[findings[pk]].append(pk)
        if Finding.RAIDING in (was, findings[pk]) and (was != findings[pk] or room in spoken_in):
            rooms.add(room)
            times.append(time)
    if times:
        rooms.update(
            _raiding(space, *_run(space, min(times), max(times)))
            .values_list("room_id", flat=True)
            .distinct()
        )
        copies.begin_copying(space)
        lock("room", rooms)
    for finding, ids in changes.items():
        # A trace that a worker is replacing is passed over, and that worker has it judged again.
        free = Trace.objects.filter(pk__in=ids).select_for_update(skip_locked=True)
        Trace.objects.filter(pk__in=list(free.values_list("pk", flat=True))).update(finding=finding)
    if times:
        since, until = _run(space, min(times), max(times))
        traces = _raiding(space, since, until)
        if not flags.keep_up(space, traces, rooms, since, until):
            Unjudged.objects.create(space=space, since=since, until=until, rooms=[*rooms])
        _regroup(space, traces, since, until)


def _raiding(space: Space, since: datetime, until: datetime) -> QuerySet[Trace]:
    return Trace.objects.filter(
        space_id=space.pk, finding=Finding.RAIDING, time__range=(since, until)
    )


def _run(space: Space, first: datetime, last: datetime) -> tuple[datetime, datetime]:
    """Widened until there is a lull at each end, so that no raid is cut."""

    def times(since: datetime, until: datetime) -> QuerySet[Trace, datetime]:
        return _raiding(space, since, until).order_by("time").values_list("time", flat=True)

    while (earlier := times(first - _LULL, first).first()) and earlier < first:
        first = earlier
    while (later := times(last, last + _LULL).last()) and later > last:
        last = later
    return first - _LULL, last + _LULL


def _regroup(space: Space, traces: QuerySet[Trace], since: datetime, until: datetime) -> None:
    live = set(traces.filter(backfill=False).values_list("pk", flat=True))
    known = Incident.objects.filter(space=space, kind=Kind.RAID)
    placed: set[int] = set()
    taken: dict[int, Incident] = {}
    for raid in raids.group(lines_of(traces)):
        cases = {pk: held for pk, held in _cases_of(raid).items() if pk not in placed}
        # What had been one raid has come apart, and an earlier part has kept its incident.
        for incident in (taken[pk] for pk in taken.keys() & cases.values()):
            membership.release(incident, cases)
        elsewhere = Case.objects.filter(pk__in=cases, incident_id__in=taken)
        found = membership.gather(
            space,
            Kind.RAID,
            cases.keys() - set(elsewhere.values_list("pk", flat=True)),
            signs={line.sign for line in raid},
            backfill=not any(line.id in live for line in raid),
        )
        placed.update(cases)
        if found:
            taken[found.pk] = found
    members = Case.objects.filter(
        space=space,
        status__in=UNDECIDED,
        incident_id__in=known.values("pk"),
        arranged=False,
        started_at__gte=since,
        ended_at__lte=until,
    )
    strays = dict(members.exclude(pk__in=placed).values_list("pk", "incident_id"))
    for incident in known.filter(pk__in=strays.values()):
        membership.release(incident, strays)


def _cases_of(raid: Sequence[Line]) -> dict[int, int | None]:
    """The cases that hold a raid's lines, each with the incident that it is in."""
    said: defaultdict[tuple[Hashable, Hashable], list[datetime]] = defaultdict(list)
    for line in raid:
        said[line.room, line.speaker].append(moment(line.seconds))
    near = Case.objects.filter(
        room__in={room for room, _ in said},
        speaker__in={speaker for _, speaker in said},
        ended_at__gte=moment(raid[0].seconds),
        started_at__lte=moment(raid[-1].seconds),
    ).exclude(arranged=True, incident_id=None)
    rows = near.values_list("pk", "incident_id", "room", "speaker", "started_at", "ended_at")
    return {
        pk: incident_id
        for pk, incident_id, room, speaker, start, end in rows
        if _any_between(said.get((room, speaker), []), start, end)
    }


def _any_between(times: Sequence[datetime], start: datetime, end: datetime) -> bool:
    at = bisect_left(times, start)
    return at < len(times) and times[at] <= end
