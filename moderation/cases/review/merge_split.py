"""Changing by hand what a case is made of."""

from collections.abc import Collection, Iterable
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.cases import queries
from moderation.cases.complaints import handling
from moderation.cases.evidence import copies
from moderation.cases.models import Case, Pin, SearchResult, Status
from moderation.cases.review import summary
from moderation.cases.review.triage import log, unclaimed
from moderation.cases.safety import preservation
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.transcripts.queries import messages
from moderation.vault.keys import new_key

_INHERITED = (
    *("space", "speaker", "room", "opened_at", "started_at", "ended_at"),
    *("alerted", "escalated", "assignee", "restricted"),
)


@transaction.atomic
def merge(actor: Actor, case_id: int, other_id: int) -> Case:
    """Bring another case into this one."""
    if case_id == other_id:
        raise Refused("Choose another case than this one.")
    cases = _locked(actor, [case_id, other_id])
    case, other = cases[case_id], cases[other_id]
    if len({case.speaker_id, other.speaker_id} - {None}) > 1:
        raise Refused("A case is about one speaker, and these are about two.")
    if len({case.room_id, other.room_id} - {None}) > 1:
        raise Refused("A case is about one room, and these are in two.")
    if case.handling != other.handling:
        raise Refused("A concern, or a case about a child, is merged only with one of its kind.")
    case.speaker, case.room = case.speaker or other.speaker, case.room or other.room
    case.opened_at = min(case.opened_at, other.opened_at)
    summary.move_flags(other.flags.all(), case)
    summary.retire(other, case)
    _finish(case)
    copies.collect(actor.space, [case.pk], {case.pk: [other.pk]})
    log(actor, case, "merge", f"Merged case {other.pk} into this one")
    return case


@transaction.atomic
def split(
    actor: Actor, case_id: int, flag_ids: Collection[UUID], complaint_ids: Collection[int]
) -> Case:
    """Move some flags, by their line's id, and some complaints to a new case, which is returned."""
    case = _locked(actor, [case_id])[case_id]
    if case.status == Status.UNSURE and not case.escalated:
        raise Refused("This case is in blind review, so it cannot be split until that ends.")
    flags = case.flags.filter(fingerprint__in=flag_ids)
    complaints = case.complaints.filter(pk__in=complaint_ids)
    if not 0 < flags.count() + complaints.count() < case.flag_count + case.complaints.count():
        raise Refused("Choose what goes to the new case, and leave something in this one.")
    new = Case.objects.create(
        key=new_key(case.space_id, "case"),
        **{column: getattr(case, column) for column in _INHERITED},
    )
    summary.move_flags(flags, new)
    summary.move_complaints(complaints, new)
    copies.collect(actor.space, [new.pk], {new.pk: [case.pk]})
    _finish(case)
    _finish(new)
    if case.on_hold:
        preservation.hold(actor, new)
    log(actor, case, "split", f"Split case {new.pk} off this one")
    log(actor, new, "split", f"Split off case {case.pk}")
    return new


@transaction.atomic
def attach(actor: Actor, case_id: int, message_id: int, *, as_subject: bool = False) -> None:
    """Copy a message from any room, and those around it, into a case's evidence.

    With `as_subject`, a case that has no flags becomes about whoever said it, and where.
    """
    message = get_object_or_404(messages(actor), pk=message_id)
    case = _locked(actor, [case_id], [message.room_id])[case_id]
    if as_subject and case.flag_count:
        raise Refused("This case has flags, so it stays about the speaker who raised them.")
    if as_subject and case.voters and case.speaker_id not in (None, message.speaker_id):
        raise Refused("This case is in further review, so it stays about the same speaker.")
    if as_subject and case.speaker_id != message.speaker_id:
        case.speaker = message.speaker
        theirs = messages(actor).filter(speaker=message.speaker).values("fingerprint")
        case.pins.update(context=~Q(fingerprint__in=theirs))
    if as_subject or case.room_id is None:
        case.room_id = message.room_id
    Pin.objects.update_or_create(
        case=case,
        complaint=None,
        fingerprint=message.fingerprint,
        defaults={
            "room_id": message.room_id,
            "time": message.time,
            "sequence": message.pk,
            "context": case.speaker_id not in (None, message.speaker_id),
        },
    )
    if as_subject:
        span = {"started_at": message.time, "ended_at": message.time}
        case.complaints.update(speaker=message.speaker, finding=SearchResult.FOUND, **span)
        for complaint in summary.for_summary([case.pk]):
            handling.settle(complaint, [message])
            complaint.save(update_fields=["concern", "restricted"])
    _finish(case)
    copies.collect(actor.space, [case.pk], {case.pk: []})
    about = ""
    if as_subject and case.speaker:  # Auditors read this.
        about = (
            f", and made it about {'its speaker' if case.restricted else case.speaker.pseudonym}"
        )
    log(actor, case, "attach", f"Attached a message{about}")


def _locked(actor: Actor, ids: Collection[int], rooms: Iterable[int] = ()) -> dict[int, Case]:
    """Locks are taken in the order that workers take them: rooms, then cases."""
    lock("arranging", [actor.space.pk])
    seen = [get_object_or_404(queries.cases(actor), pk=pk) for pk in ids]
    pinned = Pin.objects.filter(case__in=ids).values_list("room", flat=True).distinct()
    lock("room", [*rooms, *pinned, *(case.room_id for case in seen if case.room_id)])
    cases = {pk: unclaimed(actor, pk) for pk in sorted(ids)}
    for case in cases.values():
        if case.blind_check:
            raise Refused(f"Case {case.pk} is a blind check, and stays as it was drawn.")
        if case.status == Status.UNSURE and case.pk != next(iter(ids)):
            raise Refused(f"Case {case.pk} is in further review, so it cannot be merged away.")
    return cases


def _finish(case: Case) -> None:
    case.arranged = True
    case.revision += 1
    summary.refresh(case)
