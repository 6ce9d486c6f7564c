"""Whether a complaint is a concern, or restricted, whatever category its reporter chose."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from moderation.cases.models import Complaint, Flag, Handling, Status
from moderation.transcripts.models import Message

logger = logging.getLogger(__name__)


def detect(text: str) -> tuple[str, bool]:
    """The urgent category that a reporter's words tell of, and whether the risk is their own."""
    try:
        from scoring.complaints import urgency  # It is slow to import.

        return urgency(text)
    except Exception:  # The complaint must be kept, whatever is wrong with the model.
        logger.exception("A complaint's text could not be read.")
        return "", False


def settle(complaint: Complaint, lines: Sequence[Message] = ()) -> None:
    """Set it from the complaint's words and the lines that it is about. The caller saves it."""
    flags = _standing_flags(lines)
    chosen, detected = Handling.of([complaint.category]), Handling.of([complaint.detected])
    if complaint.supported_at and complaint.about_reporter_alone:
        detected = replace(detected, concern=False)  # What is left is their complaint.
    worrying = any(each.concern for each in flags)
    if any(each.restricted or (each.case.decidable and not each.concern) for each in flags):
        # There is an offence to decide, and the complaint goes with it unless it speaks of both.
        concern = worrying and detected.concern
    else:
        concern = worrying or (detected.concern and not complaint.category)
    complaint.concern = chosen.concern or concern
    complaint.restricted |= (
        chosen.restricted or detected.restricted or any(each.restricted for each in flags)
    )


def _standing_flags(lines: Sequence[Message]) -> list[Flag]:
    flags = Flag.objects.filter(
        fingerprint__in=[line.fingerprint for line in lines], case__sample_weight=None
    )
    return list(flags.exclude(case__status=Status.REJECTED).select_related("case").defer("details"))
