"""What the holder of a link may know. Nothing here tells what was recorded of anyone else."""

from datetime import timedelta
from typing import TypeVar

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils import timezone

from moderation.cases.evidence import copies, names
from moderation.cases.evidence.lines import Line
from moderation.cases.models import Case, Complaint, Origin, Procedure, Sanction, Status
from moderation.cases.queries import expired
from moderation.cases.sanctions import consequences
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.vault.tokens import token_digest

Linked = TypeVar("Linked", Complaint, Sanction)


def by_token(rows: QuerySet[Linked], token: str) -> Linked:
    rows = rows.select_related("case__space__key", "key")
    found = get_object_or_404(rows, token_digest=token_digest(token))
    if Case.objects.filter(expired(found.case.space), pk=found.case_id).exists():
        raise Http404
    return found


def outcome(complaint: Complaint) -> str:
    """`waiting`, `upheld` or `not_upheld`. A decision shows once the time to undo it is over."""
    case = complaint.case
    hold = timedelta(seconds=Procedure.of(case.space).undo_seconds)
    if case.closed_at is None or timezone.now() < case.closed_at + hold:
        return "waiting"
    return "upheld" if case.status == Status.CONFIRMED else "not_upheld"


def own_words(sanction: Sanction) -> list[tuple[Line, str]]:
    """The speaker's flagged lines, without the names in them.

    The room and the lines that a complaint picked are left out: they could name the reporter.
    """
    flagged = consequences.upheld(sanction)
    lines = copies.lines_in(sanction.case)
    case, lines = sanction.case, [line for line in lines if line.fingerprint in flagged]
    lines, _ = names.replace_again(case.space, case.room_id, lines, list(case.flags.all()))
    return [(line, PATTERN.sub("[…]", line.text)) for line in lines]


def detected(sanction: Sanction) -> bool:
    return sanction.case.flags.filter(origin=Origin.DETECTOR).exists()
