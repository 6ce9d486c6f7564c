from collections.abc import Iterable, Sequence

from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.cases import queries
from moderation.cases.evidence import copies, display
from moderation.cases.models import Complaint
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
    return transcripts.reveal(actor, speaker, replaced, f"case {case_id}", reason)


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
    audit_stand_ins(actor, f"complaint {numbers}", map(display.plain, texts))
    return shown


def audit_stand_ins(actor: Actor, where: str, texts: Iterable[str]) -> None:
    """Anyone may complain, staff included. Whoever typed a handle, and then reads the pseudonym in
    its place, has linked the two. Nothing can tell who typed it, so every such reading is recorded.
    """
    names = {match[0] for text in texts for match in PATTERN.finditer(text)}
    if names:
        summary = f"Read {where}, where typed names show as {', '.join(sorted(names))}"
        actor.audit_once("complaint.names", summary)
