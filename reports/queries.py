"""What the holder of a link may know. Nothing here tells what was recorded of anyone else."""

from datetime import timedelta
from typing import TypeVar

from django.db.models import F, Q, QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils import timezone

from moderation.cases.evidence import copies, names
from moderation.cases.evidence.lines import Line
from moderation.cases.models import (
    Appeal,
    Case,
    Complaint,
    Consequence,
    Origin,
    Outcome,
    Procedure,
    Removal,
    Sanction,
    Stage,
    Verdict,
)
from moderation.cases.queries import expired
from moderation.cases.sanctions import consequences, grounds, repeats
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.vault.tokens import token_digest

Linked = TypeVar("Linked", Complaint, Sanction, Removal)


def by_token(rows: QuerySet[Linked], token: str) -> Linked:
    rows = rows.select_related("case__space__key", "key")
    found = get_object_or_404(rows, token_digest=token_digest(token))
    if Case.objects.filter(expired(found.case.space), pk=found.case_id).exists():
        raise Http404
    return found


def stated(token: str) -> Sanction | Removal:
    """What a statement is about. A removal that came with a sanction has none of its own."""
    begun = Q(starts_at__lte=timezone.now())
    try:
        return by_token(Sanction.objects.filter(begun), token)
    except Http404:
        return by_token(Removal.objects.filter(begun, decision__sanction=None), token)


def outcome(complaint: Complaint) -> str:
    """`waiting`, `upheld` or `not_upheld`. A decision shows once the time to undo it is over."""
    case = complaint.case
    hold = timedelta(seconds=Procedure.of(case.space).undo_seconds)
    if case.closed_at is None:
        return "waiting"
    if timezone.now() < case.closed_at + hold:
        # The answer to an appeal is shown at once, and the outcome must agree with it.
        last = case.decisions.last()
        if not (last and last.stage == Stage.APPEAL):
            return "waiting"
    return complaint.outcome


def standing(complaint: Complaint) -> str:
    """What the reporter is told. Of other cases, it says only that they acted on the same lines."""
    case, verdict = complaint.case, outcome(complaint)
    known = _known_verdicts(case)
    if verdict == "waiting":
        return "reopened" if known else "waiting"
    if case.concern and not complaint.worried:
        return "not_upheld"
    if case.concern:
        return "supported" if verdict == "upheld" else "no_concern"
    if verdict == "not_upheld":
        return "overturned" if Verdict.CONFIRM in known else "not_upheld"
    if consequences.acted_on(case):
        return "sanctioned"
    repeat = repeats.of_case(case)
    if repeat.earlier:
        return "sanctioned_before" if repeat.whole else "partly_sanctioned_before"
    return "recorded"


def is_outdated(appeal: Appeal) -> bool:
    """Whether the case was reopened, or decided again, after this appeal was answered."""
    if appeal.decided_at is None:
        return False
    # Granting an appeal is itself a decision, which is written a moment later.
    own = appeal.outcome == Outcome.GRANTED
    return appeal.case.decisions.filter(created_at__gte=appeal.decided_at).count() > own


def _known_verdicts(case: Case) -> set[str]:
    """Those that were superseded after the reporter could have read them."""
    hold = timedelta(seconds=Procedure.of(case.space).undo_seconds)
    verdicts = case.decisions.filter(verdict__in=(Verdict.CONFIRM, Verdict.REJECT))
    stood = Q(successor__created_at__gte=F("created_at") + hold)
    appealed = Q(stage=Stage.APPEAL, successor__isnull=False)
    told = verdicts.filter(stood | appealed).exclude(stage=Stage.VOTE)
    return set(told.values_list("verdict", flat=True))


def own_words(sanction: Consequence) -> list[tuple[Line, str]]:
    """The speaker's flagged lines, without the names in them.

    The room and the lines that a complaint picked are left out: they could name the reporter.
    A restricted case shows none, since they would point to the child.
    """
    if sanction.case.restricted:
        return []
    flagged = grounds.upheld(sanction)
    lines = copies.lines_in(sanction.case)
    case, lines = sanction.case, [line for line in lines if line.fingerprint in flagged]
    lines, _ = names.replace_again(case.space, case.room_id, lines, list(case.flags.all()))
    return [(line, PATTERN.sub("[…]", line.text)) for line in lines]


def detected(sanction: Consequence) -> bool:
    return sanction.case.flags.exclude(origin__in=(Origin.MODERATOR, Origin.SAMPLE)).exists()
