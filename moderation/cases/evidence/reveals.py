from collections.abc import Iterable, Sequence

from django.db import transaction
from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.cases import queries
from moderation.cases.evidence import copies, display
from moderation.cases.models import Case, Complaint, Entry
from moderation.transcripts import actions as transcripts
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.transcripts.queries import messages, speakers_of


def reveal_in_case(actor: Actor, case_id: int, pseudonym: str, reason: str) -> transcripts.Revealed:
    """A speaker's identity, and what was taken out of their lines in this case's evidence."""
    case = get_object_or_404(queries.cases(actor), pk=case_id)
    held = queries.evidence_of(actor, case)
    speaker = get_object_or_404(speakers_of(actor), pseudonym=pseudonym) if pseudonym else None
    originals = copies.originals_of(*held)
    replaced = [
        pair
        for line in queries.visible_lines(actor, case, copies.lines_of(*held))
        if (line.speaker or "") == pseudonym
        for pair in originals.get(line.fingerprint.hex, [])
    ]
    with transaction.atomic():
        where = f"case {case_id}"
        revealed = transcripts.reveal(
            actor, speaker, replaced, where, reason, discreet=case.restricted
        )
        if case.restricted:
            note_named(actor, case, f"Revealed {pseudonym or 'a line with no speaker'}")
    return revealed


def note_named(actor: Actor, case: Case, summary: str) -> None:
    """Auditors must not learn whom a restricted case is about, so only its own history says it."""
    Entry.objects.create(
        case=case, key=case.key, user=actor.user, author=actor.name, summary=summary
    )


def reveal_message(actor: Actor, message_id: int, reason: str) -> transcripts.Revealed:
    message = get_object_or_404(messages(actor), pk=message_id)
    replaced = message.originals.get("replaced", [])
    return transcripts.reveal(actor, message.speaker, replaced, f"message {message.pk}", reason)


def read_complaints(
    actor: Actor, complaints: Sequence[Complaint], *, mask: bool
) -> list[display.ShownComplaint]:
    shown = display.show_complaints(actor.space, complaints, mask=mask)
    texts = [each.text for each in shown] + [text for each in shown for _, text in each.remarks]
    numbers = ", ".join(str(each.pk) for each in complaints)
    discreet = any(each.restricted for each in complaints)
    audit_stand_ins(actor, f"complaint {numbers}", map(display.plain, texts), discreet=discreet)
    return shown


def audit_stand_ins(actor: Actor, where: str, texts: Iterable[str], *, discreet: bool) -> None:
    """Anyone may complain, staff included. Whoever typed a handle, and then reads the pseudonym in
    its place, has linked the two. Nothing can tell who typed it, so every such reading is recorded.

    A `discreet` entry, as for a restricted case, does not give the pseudonyms.
    """
    names = {match[0] for text in texts for match in PATTERN.finditer(text)}
    if names:
        shown_as = "pseudonyms" if discreet else ", ".join(sorted(names))
        actor.audit_once("complaint.names", f"Read {where}, where typed names show as {shown_as}")
