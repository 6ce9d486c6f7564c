"""Putting a complaint in the case of its episode, with the lines that it is about."""

import logging

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.cases.complaints import handling, message_search
from moderation.cases.complaints.message_search import Found
from moderation.cases.detection import friendships
from moderation.cases.detection.episodes import GAP
from moderation.cases.evidence import copies
from moderation.cases.models import (
    UNDECIDED,
    Case,
    Complaint,
    Evidence,
    Flag,
    Lookup,
    Pin,
    SearchResult,
)
from moderation.cases.review import summary
from moderation.common.db.locks import lock
from moderation.common.task_queue import enqueue
from moderation.transcripts.models import Message, Speaker
from moderation.vault.keys import new_key

logger = logging.getLogger(__name__)
BATCH = 50
_MAX_PINS = 600


def work() -> int:
    """Do the oldest look-ups that are due. Returns how many were done."""
    done = 0
    due = Lookup.objects.filter(due_at__lte=timezone.now()).order_by("pk")
    for complaint_id in dict.fromkeys(due.values_list("complaint_id", flat=True)[:BATCH]):
        # Those queued from here on may be for lines that this search does not see.
        seen = list(Lookup.objects.filter(complaint_id=complaint_id).values_list("pk", flat=True))
        try:
            locate(complaint_id)
        except Exception:
            logger.exception("Complaint %s could not be placed.", complaint_id)
            Lookup.objects.create(complaint_id=complaint_id)  # Behind the others.
        else:
            done += len(seen)
        Lookup.objects.filter(pk__in=seen).delete()
    return done


@transaction.atomic
def locate(complaint_id: int) -> None:
    rows = Complaint.objects.select_related("space__key", "key", "case", "reporter")
    if not (complaint := rows.filter(pk=complaint_id).first()) or complaint.unreadable:
        return
    lock("arranging", [complaint.space_id])
    # The room's lock waits for a batch that is being scored, so the search is made again under it.
    _lock_rooms(complaint, message_search.search(complaint))
    complaint = rows.get(pk=complaint_id)
    _lock_rooms(complaint, found := message_search.search(complaint))
    handling.settle(complaint, found.lines)
    episode = _same_episode(complaint, found)
    cases = Case.objects.filter(pk__in={complaint.case_id, *episode}, status__in=UNDECIDED)
    locked = {case.pk: case for case in cases.order_by("pk").select_for_update(no_key=True)}
    if not (home := locked.get(complaint.case_id)):
        return
    if complaint.finding == SearchResult.FOUND and not found.lines:
        return  # The messages have expired since, and the evidence stands.
    complaint.save(update_fields=["concern", "restricted"])
    target = _choose_case(complaint, home, found, [locked[pk] for pk in episode if pk in locked])
    same_episode = target is home or (home.room_id == target.room_id and home.pk in episode)
    if not same_episode:
        complaint.pins.all().delete()
    _record(complaint, target, found)
    if complaint.reporter_id and found.speaker_id:
        friendships.end(complaint.reporter_id, found.speaker_id, complaint.started_at)
    if target is not home:
        moving = Q(pk=complaint.pk) | (_around(target) if same_episode else Q())
        summary.move_complaints(Complaint.objects.filter(moving, case=home), target)
        summary.refresh(home, heir=target)
    summary.refresh(target)
    heirs = {home.pk: [], target.pk: [home.pk] if same_episode else []}
    copies.collect(complaint.space, [target.pk], heirs)
    if target.urgent and not target.alerted:
        enqueue("cases.alert")


def open_case(complaint: Complaint, room_id: int | None = None) -> Case:
    """A case for this complaint alone."""
    key = new_key(complaint.space_id, "case")
    case = Case(space=complaint.space, key=key, speaker=complaint.speaker, room_id=room_id)
    case.opened_at = complaint.filed_at
    summary.summarize(case, [], [complaint])
    case.save()
    return case


def _lock_rooms(complaint: Complaint, found: Found) -> None:
    pinned = complaint.case.pins.values_list("room", flat=True).distinct()
    lock("room", filter(None, (complaint.case.room_id, *pinned, *found.room_ids)))


def _choose_case(complaint: Complaint, home: Case, found: Found, episode: list[Case]) -> Case:
    """`episode` holds the undecided cases about what was found."""
    by_hand = home.arranged or bool(home.voters)
    astray = home.flag_count and not by_hand and home not in episode and _is_elsewhere(home, found)
    if astray or _must_leave(complaint, home):
        # Lines that came late show that it is about something other than this case.
        best = min(episode, key=lambda case: _fit(case, home, found), default=None)
        return best or open_case(complaint, found.room_id)
    settled = home.flag_count or by_hand
    target = home if settled else min([home, *episode], key=lambda case: _fit(case, home, found))
    awaited = home.room_id is None and home.speaker_id in (None, found.speaker_id)
    if target is home and (awaited or not settled):
        _point_at(home, complaint, found)
    return target


def _must_leave(complaint: Complaint, home: Case) -> bool:
    """Alone, it changes how its case is handled. It must not do that to anything else."""
    if complaint.handling == home.handling or (home.restricted and home.arranged):
        return False
    shared = home.flag_count or home.voters or home.complaints.exclude(pk=complaint.pk).exists()
    return bool(shared)


def _is_elsewhere(home: Case, found: Found) -> bool:
    """Flagged lines that are gone cannot be found, which says nothing against them."""
    flagged = Message.objects.filter(fingerprint__in=home.flags.values("fingerprint"))
    return bool(found.lines) and found.speaker_id == home.speaker_id and flagged.exists()


def _around(case: Case) -> Q:
    """The complaints that are about a case's episode. They join it together, on one search."""
    span = {"started_at__lte": case.ended_at + GAP, "ended_at__gte": case.started_at - GAP}
    return Q(finding=SearchResult.FOUND, speaker=case.speaker_id, **span)


def _same_episode(complaint: Complaint, found: Found) -> list[int]:
    """A decided case is never joined: its outcome would tell the reporter what was recorded."""
    cases = Case.objects.filter(space=complaint.space, status__in=UNDECIDED, sample_weight=None)
    start, end = complaint.since, complaint.until
    if found.lines:
        start, end = found.lines[0].time - GAP, found.lines[0].time + GAP
        same = Q(speaker=found.speaker_id, room=found.room_id)
    elif found.speaker_id:
        same = Q(speaker=found.speaker_id, room=None)
    else:
        same = Q(speaker=None, room=None, complaints__named=complaint.named)
    same &= Q(started_at__lte=end, ended_at__gte=start)
    if complaint.restricted and found.lines:  # Grooming is one case across days and rooms.
        flags = Flag.objects.filter(fingerprint__in=[line.fingerprint for line in found.lines])
        same |= Q(speaker=found.speaker_id, pk__in=flags.values("case"))
    cases = cases.filter(same, complaint.handling.matching)
    return list(cases.values_list("pk", flat=True).distinct())


def _fit(case: Case, home: Case, found: Found) -> tuple[object, ...]:
    """Least for the best home: in the right room, with flags, around the line, and old."""
    if not found.lines:
        return case is home and case.speaker_id != found.speaker_id, case.pk
    around = case.started_at <= found.lines[0].time <= case.ended_at
    return (
        case.room_id != found.room_id,
        not case.flag_count,
        bool(case.flag_count and not around),
        case.pk,
    )


def _point_at(case: Case, complaint: Complaint, found: Found) -> None:
    """A case that rests on complaints alone follows what is found, if that misplaces no other."""
    moved = (case.speaker_id, case.room_id) != (found.speaker_id, found.room_id)
    others = case.complaints.exclude(pk=complaint.pk)
    if moved and found.speaker_id and not (case.room_id and others.exists()):
        if case.speaker_id != found.speaker_id:
            Evidence.objects.filter(case=case).delete()
            case.pins.all().delete()
        case.speaker_id, case.room_id = found.speaker_id, found.room_id
        case.revision += 1


def _record(complaint: Complaint, case: Case, found: Found) -> None:
    if found.lines and (found.speaker_id != case.speaker_id or case.room_id is None):
        return
    _pin(complaint, case, found)
    is_news = complaint.finding == SearchResult.PENDING or complaint.speaker_id != found.speaker_id
    if is_news and (speaker := Speaker.objects.filter(pk=found.speaker_id or 0).first()):
        # A reporter who is also staff learns this from the queue, without opening anything.
        whom = "a speaker" if complaint.restricted or case.restricted else speaker.pseudonym
        told = f"Case {case.pk}: matched complaint {complaint.pk} to {whom}"
        Actor.system(complaint.space).audit("complaint.match", told)
    complaint.finding, complaint.speaker_id = found.finding, found.speaker_id
    complaint.awaited = list(found.awaited)
    if here := [line.time for line in found.lines if line.room_id == case.room_id]:
        # The span of the episode alone: far-off pins must not draw other episodes in.
        near = [time for time in here if abs(time - here[0]) <= GAP]
        complaint.started_at, complaint.ended_at = min(near), max(near)
    complaint.line_language = found.lines[0].known_language if found.lines else ""
    span = ["started_at", "ended_at"]
    complaint.save(update_fields=["finding", "speaker", "awaited", "line_language", *span])


def _pin(complaint: Complaint, case: Case, found: Found) -> None:
    had = set(complaint.pins.values_list("fingerprint", flat=True))
    about = {line.fingerprint for line in found.lines if line.speaker_id == case.speaker_id}
    lines = {line.fingerprint: line for line in (*found.lines, *found.context)}
    new = [line for each, line in lines.items() if each not in had][: _MAX_PINS - len(had)]
    Pin.objects.bulk_create(
        Pin(
            case=case,
            complaint=complaint,
            fingerprint=line.fingerprint,
            room_id=line.room_id,
            time=line.time,
            sequence=line.pk,
            context=line.fingerprint not in about,
        )
        for line in new
    )
