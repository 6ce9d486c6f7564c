"""Putting a complaint in the case of its episode, with the lines that it is about."""

import logging

from django.db import transaction
from django.db.models import Q

from moderation.accounts.actors import Actor
from moderation.cases.complaints import message_search
from moderation.cases.complaints.message_search import Found
from moderation.cases.detection import friendships
from moderation.cases.detection.episodes import GAP
from moderation.cases.evidence import copies
from moderation.cases.models import UNDECIDED, Case, Complaint, Evidence, Lookup, Pin, SearchResult
from moderation.cases.review import summary
from moderation.common.db.locks import lock
from moderation.common.task_queue import enqueue
from moderation.transcripts.models import Speaker

logger = logging.getLogger(__name__)
BATCH = 50
_MAX_PINS = 100


def work() -> int:
    """Do the oldest pending look-ups. Returns how many were done."""
    done = 0
    pending = Lookup.objects.order_by("pk").values_list("complaint_id", flat=True)
    for complaint_id in dict.fromkeys(pending[:BATCH]):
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
    lock("room", filter(None, (complaint.case.room_id, message_search.search(complaint).room_id)))
    complaint = rows.get(pk=complaint_id)
    found = message_search.search(complaint)
    lock("room", filter(None, (complaint.case.room_id, found.room_id)))
    ids = {complaint.case_id, *_same_episode(complaint, found)}
    cases = Case.objects.filter(pk__in=ids, status__in=UNDECIDED).order_by("pk")
    locked = {case.pk: case for case in cases.select_for_update(no_key=True)}
    if not (home := locked.get(complaint.case_id)):
        return
    if complaint.finding == SearchResult.FOUND and not found.lines:
        return  # The messages have expired since, and the evidence stands.
    settled = home.flag_count or home.arranged or home.voters
    target = home if settled else min(locked.values(), key=lambda case: _fit(case, home, found))
    awaited = home.room_id is None and home.speaker_id in (None, found.speaker_id)
    if target is home and (awaited or not settled):
        _point_at(home, complaint, found)
    _record(complaint, target, found)
    if complaint.reporter_id and found.speaker_id:
        friendships.end(complaint.reporter_id, found.speaker_id, complaint.started_at)
    if target is not home:
        summary.move_complaints(Complaint.objects.filter(pk=complaint.pk), target)
        summary.refresh(home, heir=target)
    summary.refresh(target)
    sources = [home.pk] if home.room_id == target.room_id else []
    copies.collect(complaint.space, {home.pk, target.pk}, {target.pk: sources})
    if target.urgent and not target.alerted:
        enqueue("cases.alert")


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
    cases = cases.filter(same, started_at__lte=end, ended_at__gte=start)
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
        Evidence.objects.filter(case=case).delete()
        case.pins.all().delete()
        case.speaker_id, case.room_id = found.speaker_id, found.room_id
        case.revision += 1


def _record(complaint: Complaint, case: Case, found: Found) -> None:
    if found.lines and (found.speaker_id, found.room_id) != (case.speaker_id, case.room_id):
        return
    if complaint.case.room_id != case.room_id:
        complaint.pins.all().delete()
    had = set(complaint.pins.values_list("fingerprint", flat=True))
    new = [line for line in found.lines if line.fingerprint not in had][: _MAX_PINS - len(had)]
    Pin.objects.bulk_create(
        Pin(case=case, complaint=complaint, fingerprint=m.fingerprint, time=m.time, sequence=m.pk)
        for m in new
    )
    is_news = complaint.finding == SearchResult.PENDING or complaint.speaker_id != found.speaker_id
    if is_news and (speaker := Speaker.objects.filter(pk=found.speaker_id or 0).first()):
        # A reporter who is also staff learns this from the queue, without opening anything.
        told = f"Case {case.pk}: matched complaint {complaint.pk} to {speaker.pseudonym}"
        Actor.system(complaint.space).audit("complaint.match", told)
    complaint.finding, complaint.speaker_id = found.finding, found.speaker_id
    if found.lines:
        # The span of the episode alone: far-off pins must not draw other episodes in.
        focus = found.lines[0].time
        near = [line.time for line in found.lines if abs(line.time - focus) <= GAP]
        complaint.started_at, complaint.ended_at = min(near), max(near)
    complaint.save(update_fields=["finding", "speaker", "started_at", "ended_at"])
