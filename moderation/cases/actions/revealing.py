from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.cases import evidence, queries
from moderation.transcripts import actions as transcripts
from moderation.transcripts.queries import messages, speakers_of


def reveal_in_case(actor: Actor, case_id: int, pseudonym: str, reason: str) -> transcripts.Revealed:
    """A speaker's identity, and what was taken out of their lines in this case's evidence."""
    held = queries.evidence_of(actor, get_object_or_404(queries.cases(actor), pk=case_id))
    speaker = get_object_or_404(speakers_of(actor), pseudonym=pseudonym) if pseudonym else None
    replaced = [
        pair
        for line in (evidence.lines_of(held) if held else [])
        if held and (line.speaker or "") == pseudonym
        for pair in held.originals.get(line.fingerprint.hex, [])
    ]
    return transcripts.reveal(actor, speaker, replaced, f"case {case_id}", reason)


def reveal_message(actor: Actor, message_id: int, reason: str) -> transcripts.Revealed:
    message = get_object_or_404(messages(actor), pk=message_id)
    replaced = message.originals.get("replaced", [])
    return transcripts.reveal(actor, message.speaker, replaced, f"message {message.pk}", reason)
