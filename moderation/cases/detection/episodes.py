"""Flags on one speaker in one episode make one case, whatever order they were raised in."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from django.db.models import QuerySet, prefetch_related_objects

from moderation.accounts.models import Space
from moderation.cases.detection.flags import Raised
from moderation.cases.models import (
    ORDINARY,
    UNDECIDED,
    Case,
    Complaint,
    Flag,
    Handling,
    Origin,
    Status,
)
from moderation.cases.review import blind_checks, flag_groups, protection, summary
from moderation.common.db.bulk import insert, number
from moderation.common.task_queue import enqueue
from moderation.transcripts import windows
from moderation.vault.keys import destroy, new_keys

# A longer pause between two flags starts a new episode.
GAP = timedelta(minutes=10)


class _Stretch(NamedTuple):
    """Flags with no long pause among them: some that a case holds, or one that is to be written."""

    start: datetime
    end: datetime
    # The case that holds them, or that held the flag which this one replaces.
    case_id: int | None
    flag: Flag | None = None


class _Episode(NamedTuple):
    room_id: int | None
    speaker_id: int | None
    stretches: list[_Stretch]


def regroup(
    space: Space, raised: Sequence[Raised], dropped: Collection[Flag] = ()
) -> dict[int, set[int]]:
    """Add, replace and drop flags, then redraw the open cases that this touches.

    A case that was decided or arranged by hand is left alone. Returns each changed case with the
    cases that it took flags from. The caller holds the rooms' locks.
    """
    protection.mark(space, [flag for _, flag in raised])
    heirs: dict[int, set[int]] = {}
    for handling in sorted({each.handling for each in (*dropped, *(f for _, f in raised))}):
        alike = [each for each in raised if each.flag.handling == handling]
        gone = {each.fingerprint for each in dropped if each.handling == handling}
        heirs |= _regroup_alike(space, handling, alike, gone)
    return heirs


def _regroup_alike(
    space: Space, handling: Handling, raised: Sequence[Raised], dropped: Collection[UUID]
) -> dict[int, set[int]]:
    lines = Flag.objects.of_lines([*dropped, *(f.fingerprint for _, f in raised)])
    if handling != ORDINARY:  # Such a line must not be put to anyone as a random sample.
        samples = lines.filter(origin=Origin.SAMPLE, case__status__in=UNDECIDED)
        destroy(samples.filter(case__on_hold=False).values_list("case__key", flat=True))
    stored = lines.filter(handling.matching)
    cases = _lock_affected(space, handling, raised, set(stored.values_list("case", flat=True)))
    episodes = _episodes(cases, stored, raised, dropped)
    homes = _choose_homes(space, cases, episodes)
    _write_flags(homes, episodes)

    heirs = {
        case.pk: {each.case_id for each in episode.stretches if each.case_id} - {case.pk}
        for case, episode in zip(homes, episodes, strict=True)
    }
    emptied = {
        pk: next((home for home in homes if pk in heirs[home.pk]), None)
        for pk in cases.keys() - heirs.keys()
    }
    complaints = _complaints_by_home(cases, emptied)
    _sum_up(space, homes, cases, complaints)
    if any(case.urgent and not case.alerted for case in homes):
        enqueue("cases.alert")
    for pk, heir in emptied.items():
        if complaints[pk]:  # Its flags are gone, but someone still waits for an answer.
            summary.refresh(cases[pk])
        else:
            summary.retire(cases[pk], heir)
        heirs[pk] = set()
    return heirs


def _complaints_by_home(
    cases: Mapping[int, Case], emptied: Mapping[int, Case | None]
) -> dict[int, list[Complaint]]:
    by_home = defaultdict(list)
    for complaint in summary.for_summary([pk for pk, case in cases.items() if case.reporter_count]):
        heir = emptied.get(complaint.case_id)
        by_home[heir.pk if heir else complaint.case_id].append(complaint)
    return by_home


def _lock_affected(
    space: Space, handling: Handling, raised: Sequence[Raised], holders: set[int]
) -> dict[int, Case]:
    times = defaultdict(list)
    for message, _ in raised:
        if message.speaker_id:
            times[message.room_id, message.speaker_id].append(message.time)
    open_cases = Case.objects.filter(
        space=space, status=Status.OPEN, sample_weight=None, arranged=False, flag_count__gt=0
    )
    reach = (windows.Span(each.room_id, each.time - GAP, each.time + GAP) for each, _ in raised)
    near = open_cases.filter(
        handling.matching,
        pk__in=windows.overlapping(windows.join(reach, GAP), Case, "started_at", "ended_at"),
        speaker__in={speaker for _, speaker in times},
    ).values_list("pk", "room", "speaker", "started_at", "ended_at")
    holders.update(
        pk
        for pk, room, speaker, start, end in near
        if any(start - GAP <= time <= end + GAP for time in times.get((room, speaker), ()))
    )
    locked = open_cases.filter(pk__in=holders).order_by("pk").select_for_update(no_key=True)
    return {case.pk: case for case in locked.prefetch_related("key")}


def _episodes(
    cases: Mapping[int, Case],
    stored: QuerySet[Flag],
    raised: Sequence[Raised],
    dropped: Collection[UUID],
) -> list[_Episode]:
    """Deletes `stored`, which are dropped or replaced. The rest of a case's flags are not read."""
    old = {each.fingerprint: each for each in stored.defer("details", "scores")}
    shrunk = {old[each].case_id for each in dropped if each in old} & cases.keys()
    altered = {
        was.case_id
        for _, flag in raised
        if (was := old.get(flag.fingerprint)) and {*was.categories} != {*flag.categories}
    }
    for pk in shrunk | (altered & cases.keys()):
        cases[pk].revision += 1  # More than growth: what was read of it no longer holds.
    if old:
        stored.filter(case__in=cases).delete()

    # One speaker in one room. A line with no speaker is pooled with no other.
    threads: dict[tuple[int | None, int | None, Hashable], list[_Stretch]] = defaultdict(list)
    of_case = {
        pk: (c.room_id, c.speaker_id, None if c.speaker_id else pk) for pk, c in cases.items()
    }
    for pk in cases.keys() - shrunk:
        threads[of_case[pk]].append(_Stretch(cases[pk].started_at, cases[pk].ended_at, pk))
    for pk in shrunk:  # What is left of it may have come apart.
        times = Flag.objects.filter(case=pk).values_list("time", flat=True)
        runs = _runs(_Stretch(time, time, pk) for time in times)
        threads[of_case[pk]] += (_Stretch(run[0].start, run[-1].end, pk) for run in runs)
    for message, flag in raised:
        case_id = None
        if was := old.get(flag.fingerprint):
            flag.pk, flag.revision, case_id = was.pk, was.revision, was.case_id
        if case_id is None or case_id in cases:  # Or else it was decided since the caller looked.
            alone = None if message.speaker_id else flag.fingerprint
            thread = of_case[case_id] if case_id else (message.room_id, message.speaker_id, alone)
            threads[thread].append(_Stretch(flag.time, flag.time, case_id, flag))
    episodes = (
        _Episode(room_id, speaker_id, run)
        for (room_id, speaker_id, _), stretches in threads.items()
        for run in _runs(stretches)
    )
    # New cases are numbered in this order, and their numbers break ties in the queue.
    return sorted(episodes, key=lambda episode: _order(episode.stretches[0]))


def _order(stretch: _Stretch) -> tuple[datetime, int]:
    return stretch.start, stretch.flag.sequence if stretch.flag else 0


def _runs(stretches: Iterable[_Stretch]) -> Iterator[list[_Stretch]]:
    run: list[_Stretch] = []
    end = None
    for each in sorted(stretches, key=lambda each: each.start):
        if end and each.start - end > GAP:
            yield run
            run = []
        run.append(each)
        end = max(end or each.end, each.end)
    if run:
        yield run


def _write_flags(homes: Sequence[Case], episodes: Sequence[_Episode]) -> None:
    new = []
    for home, episode in zip(homes, episodes, strict=True):
        for start, end, case_id, flag in episode.stretches:
            if flag:
                flag.case, flag.key = home, home.key
                if case_id != home.pk:
                    flag.revision = home.revision + 1
                new.append(flag)
            elif case_id != home.pk:
                summary.move_flags(
                    Flag.objects.filter(case=case_id, time__range=(start, end)), home
                )
    insert(new)


def _sum_up(
    space: Space,
    homes: Sequence[Case],
    stored: Collection[int],
    complaints: Mapping[int, Sequence[Complaint]],
) -> None:
    """Save the cases, of which `stored` have a row already."""
    flags = flag_groups.of_cases([case.pk for case in homes])
    new = [case for case in homes if case.pk not in stored]
    blind_checks.choose(space, [case for case in new if blind_checks.is_eligible(flags[case.pk])])
    prefetch_related_objects(homes, "speaker")
    for case in homes:
        summary.summarize(case, flags[case.pk], complaints[case.pk])
    insert(new)
    Case.objects.bulk_create(
        (case for case in homes if case.pk in stored),
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=summary.COLUMNS,
    )


def _choose_homes(
    space: Space, cases: Mapping[int, Case], episodes: Sequence[_Episode]
) -> list[Case]:
    """An episode keeps a case that it had: one that is being read, or else the oldest."""
    free = dict(cases)
    homes: list[Case] = []
    for room_id, speaker_id, stretches in episodes:
        if had := [free[each.case_id] for each in stretches if each.case_id in free]:
            homes.append(free.pop(min(had, key=lambda case: (not case.claimant, case.pk)).pk))
        else:
            where, time = {"room_id": room_id, "speaker_id": speaker_id}, stretches[0].start
            homes.append(Case(space_id=space.pk, started_at=time, ended_at=time, **where))
    new = [case for case in homes if case.pk is None]
    for case, key in zip(new, new_keys(space.pk, "case", len(new)), strict=True):
        case.key = key
    number(new)
    return homes
