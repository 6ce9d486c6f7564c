"""A case for an outside authority: with real identities, and without the staff's private notes."""

from dataclasses import dataclass
from uuid import UUID

from django.db import transaction
from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.evidence import copies, display, names
from moderation.cases.evidence.lines import Line
from moderation.cases.models import Appeal, Case, Complaint, Decision, Flag, Removal, Sanction
from moderation.common.errors import Refused
from moderation.transcripts.models import Room, Speaker
from moderation.transcripts.pseudonyms.names import PATTERN


@dataclass(frozen=True)
class CaseFile:
    case: Case
    # Each line, its flag, and pairs of a stand-in and what it replaced.
    lines: list[tuple[Line, Flag | None, list[list[str]]]]
    # As `display.rooms_entered`.
    rooms: dict[UUID, Room]
    people: list[Speaker]
    complaints: list[Complaint]
    decisions: list[Decision]
    sanctions: list[Sanction]
    removals: list[Removal]
    appeals: list[Appeal]
    names_others: bool


@transaction.atomic
def prepare(actor: Actor, case_id: int, reason: str, *, names_others: bool = False) -> CaseFile:
    """Reporters and bystanders keep their pseudonyms, unless `names_others` is set."""
    actor.require(Right.REVEAL)
    case = get_object_or_404(queries.cases(actor), pk=case_id)
    if not reason.strip():
        raise Refused("Say who the file is for, and why. It goes in the audit log.")
    held = queries.evidence_of(actor, case)
    complaints = list(queries.complaints(actor).filter(case=case).prefetch_related("remarks__key"))
    ids = [case.speaker_id]
    if names_others:
        ids += [
            *(pk for part in held for pk in part.speakers),
            *(each.reporter_id for each in complaints),
        ]
    people = list(Speaker.objects.filter(pk__in=ids).select_related("key").order_by("pseudonym"))
    lines, raised = queries.conversation(actor, case), queries.flags(actor, case)
    if not names_others:
        lines, raised = names.replace_again(actor.space, case.room_id, lines, raised)
    flags = {flag.fingerprint: flag for flag in raised}
    originals = copies.originals_of(*held) if names_others else {}
    stand_ins = " ".join(stand_in for pairs in originals.values() for stand_in, _ in pairs)
    named = {each.pseudonym for each in people} | set(PATTERN.findall(stand_ins))
    whom = ", ".join(sorted(named)) or "nobody"
    if case.restricted:  # Auditors must not learn whom it is about.
        whom = "everyone in it" if names_others else "its speaker"
    actor.audit("case.file", f"Case {case.pk}: made a case file that names {whom}", reason=reason)
    return CaseFile(
        case=case,
        lines=[
            (line, flags.get(line.fingerprint), originals.get(line.fingerprint.hex, []))
            for line in lines
        ],
        rooms=display.rooms_entered(lines),
        people=people,
        complaints=complaints,
        decisions=queries.decisions(actor, case),
        sanctions=queries.sanctions(actor, case),
        removals=queries.removals(actor, case),
        appeals=list(queries.appeals(actor).filter(case=case)),
        names_others=names_others,
    )
