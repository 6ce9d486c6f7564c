"""Flags on one speaker in one episode make one case, whatever order they were raised in."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import NamedTuple
from uuid import UUID

from django.db.models import Q

from moderation.accounts.models import Space
from moderation.cases.detection.flags import Raised
from moderation.cases.models import Case, Complaint, Flag, Status
from moderation.cases.review import blind_checks, summary
from moderation.common.db.bulk import insert, number
from moderation.common.task_queue import enqueue
from moderation.transcripts import windows
from moderation.transcripts.models import Speaker
from moderation.vault.keys import new_keys

# A longer pause between two flags starts a new episode.
GAP = timedelta(minutes=10)


class _Thread(NamedTuple):
    """One speaker in one room. A line with no speaker is a thread of its own."""

    room_id: int | None
    speaker_id: int | None
    alone: UUID | None

    @classmethod
    def of(cls, room_id: int | None, speaker_id: int | None, flag: Flag) -> "_Thread":
        return cls(room_id, speaker_id, None if speaker_id else flag.fingerprint)


def regroup(
    space: Space, raised: Sequence[Raised], dropped: Collection[UUID] = ()
) -> dict[int, set[int]]:
    """Add, replace and drop flags, then redraw the open cases that this touches.

    A case that was decided or arranged by hand is left alone. Returns each changed case with the
    cases that it took flags from. The caller holds the rooms' locks.
    """
    if not raised and not dropped:
        return {}
    cases = _lock_affected(space, raised, dropped)
    episodes = list(_episodes(_threads(cases, raised, dropped)))
    homes = _choose_homes(space, cases, episodes)
    risks = Speaker.objects.filter(pk__in={case.speaker_id for case in homes})
    risk = dict(risks.values_list("pk", "risk"))

    heirs = {
        case.pk: {flag.case_id for flag in flags if flag.case_id} - {case.pk}
        for case, (_, flags) in zip(homes, episodes, strict=True)
    }
    emptied = {
        pk: next((home for home in homes if pk in heirs[home.pk]), None)
        for pk in cases.keys() - heirs.keys()
    }
    complaints = _complaints_by_home(cases, emptied)
    for case, (_, flags) in zip(homes, episodes, strict=True):
        for flag in flags:
            flag.reseal(case.key, case=case, pk=None)
        summary.summarize(case, flags, risk.get(case.speaker_id or 0, 0), complaints[case.pk])
    insert(case for case in homes if case.pk not in cases)
    Case.objects.bulk_create(
        (case for case in homes if case.pk in cases),
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=summary.COLUMNS,
    )
    Flag.objects.filter(case__in=cases).delete()
    insert(flag for _, flags in episodes for flag in flags)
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
    space: Space, raised: Sequence[Raised], dropped: Collection[UUID]
) -> dict[int, Case]:
    fingerprints = [*dropped, *(flag.fingerprint for _, flag in raised)]
    holders = set(Flag.objects.filter(fingerprint__in=fingerprints).values_list("case", flat=True))
    times = defaultdict(list)
    for message, _ in raised:
        if message.speaker_id:
            times[message.room_id, message.speaker_id].append(message.time)
    open_cases = Case.objects.filter(
        space=space, status=Status.OPEN, sample_weight=None, arranged=False, flag_count__gt=0
    )
    reach = (windows.Span(each.room_id, each.time - GAP, each.time + GAP) for each, _ in raised)
    near = open_cases.filter(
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


def _threads(
    cases: Mapping[int, Case], raised: Sequence[Raised], dropped: Collection[UUID]
) -> dict[_Thread, dict[UUID, Flag]]:
    threads: dict[_Thread, dict[UUID, Flag]] = defaultdict(dict)
    settled = set()
    fingerprints = [flag.fingerprint for _, flag in raised]
    for flag in Flag.objects.filter(Q(case__in=cases) | Q(fingerprint__in=fingerprints)):
        if not (case := cases.get(flag.case_id)):
            settled.add(flag.fingerprint)  # Decided since the caller looked.
        elif flag.fingerprint not in dropped:
            flag.key = case.key
            threads[_Thread.of(case.room_id, case.speaker_id, flag)][flag.fingerprint] = flag
    for message, flag in raised:
        if flag.fingerprint not in settled:
            thread = threads[_Thread.of(message.room_id, message.speaker_id, flag)]
            if replaced := thread.get(flag.fingerprint):
                flag.case_id = replaced.case_id
            thread[flag.fingerprint] = flag
    return threads


def _episodes(
    threads: Mapping[_Thread, Mapping[UUID, Flag]],
) -> Iterator[tuple[_Thread, list[Flag]]]:
    for thread, flags in threads.items():
        run: list[Flag] = []
        for flag in sorted(flags.values(), key=lambda flag: (flag.time, flag.sequence)):
            if run and flag.time - run[-1].time > GAP:
                yield thread, run
                run = []
            run.append(flag)
        yield thread, run


def _choose_homes(
    space: Space, cases: Mapping[int, Case], episodes: Sequence[tuple[_Thread, list[Flag]]]
) -> list[Case]:
    """An episode keeps a case that it had: one that is being read, or else the oldest."""
    free = dict(cases)
    homes: list[Case] = []
    for thread, flags in episodes:
        if had := [free[flag.case_id] for flag in flags if flag.case_id in free]:
            homes.append(free.pop(min(had, key=lambda case: (not case.claimant, case.pk)).pk))
        else:
            where = {"room_id": thread.room_id, "speaker_id": thread.speaker_id}
            time = flags[0].time
            homes.append(Case(space_id=space.pk, started_at=time, ended_at=time, **where))
    new = [case for case in homes if case.pk is None]
    for case, key in zip(new, new_keys(space.pk, "case", len(new)), strict=True):
        case.key = key
    number(new)
    pairs = zip(homes, episodes, strict=True)
    blind_checks.choose(
        space, [c for c, (_, f) in pairs if c.pk not in cases and blind_checks.is_eligible(f)]
    )
    return homes
