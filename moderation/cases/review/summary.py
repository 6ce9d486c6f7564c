"""What a case's row says of its flags and complaints, and how those pass from case to case."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from moderation.cases.models import (
    UNDECIDED,
    Case,
    Complaint,
    Entry,
    Flag,
    Handling,
    Pin,
    Remark,
    Screenshot,
    Status,
)
from moderation.cases.review import blind_checks, flag_groups
from moderation.cases.review.flag_groups import FlagGroup
from moderation.cases.review.queue import priority
from moderation.policy.categories import categories_of
from moderation.transcripts.models import Message
from moderation.vault.models import DataKey, Sealed
from scoring import Categories
from scoring.categories import RESTRICTED

COLUMNS = [
    *("categories", "priority", "flag_count", "started_at", "ended_at", "revision"),
    *("reporter_count", "uncorroborated", "answered", "urgent", "due_at", "blind_check"),
    *("concern", "restricted", "late", "languages"),
    *("grew_from", "grew_to", "incident_id", "alerted"),
]
# Further reporters do not make a decision stale, or a crowd could stop it from ever being made.
_REPORTERS_THAT_MATTER = 3
# Anyone can fill in the public form, so only so many such cases stand before flagged threats.
FIRST_UNCORROBORATED = 20


def summarize(case: Case, flags: Sequence[FlagGroup], complaints: Sequence[Complaint] = ()) -> None:
    before, categories = _gist(case), categories_of(case.space_id)
    flags_before, reporters_before = case.flag_count, case.reporter_count
    if case.blind_check and case.sample_weight is None:
        case.blind_check = blind_checks.is_eligible(flags) and not complaints
    named = (name for flag in flags for name in flag.categories)
    flagged = [blind_checks.CATEGORY] if case.blind_check else categories.by_severity(named)
    claimed = categories.by_severity(name for each in complaints for name in each.categories)
    case.concern = Handling.of(flagged).concern if flags else any(c.concern for c in complaints)
    # It stays restricted, since its notes and evidence stay too.
    case.restricted |= Handling.of(flagged).restricted or any(c.restricted for c in complaints)
    times = [time for each in flags for time in (each.first, each.last)] or [
        time for each in complaints for time in (each.started_at, each.ended_at)
    ]
    case.categories = flagged or list(filter(case.handling.admits, claimed))
    case.flag_count = sum(each.size for each in flags)
    case.languages = _languages(flags, complaints)
    case.started_at, case.ended_at = min(times), max(times)
    case.reporter_count = len({each.source for each in complaints})
    case.uncorroborated = not flags and priority.support(complaints) < priority.CORROBORATION
    case.answered = any(each.answered_at for each in complaints)
    case.priority = rank(case, flags, complaints)
    case.late |= case.decidable and case.priority >= priority.FIRST
    case.urgent = any(categories.describe(name).alerts for name in (*flagged, *claimed))
    case.due_at = case.opened_at + priority.time_allowed(categories, [*flagged, *claimed])
    if case.incident_id and stands_alone(categories, (*flagged, *claimed)):
        case.incident_id, case.alerted = None, False
    if before != _gist(case):
        added = case.flag_count - flags_before, case.reporter_count - reporters_before
        if any(added) and min(added) >= 0:
            case.grow()
        else:
            case.revision += 1


def _languages(flags: Sequence[FlagGroup], complaints: Sequence[Complaint]) -> list[str]:
    """Those of its lines, or its reporters' while no line has been found."""
    counts = Counter[str]()
    for each in flags:
        counts[each.language] += each.size
    counts = counts or Counter(each.line_language or each.language for each in complaints)
    return sorted(filter(None, counts), key=lambda code: (-counts[code], code))


def stands_alone(categories: Categories, names: Iterable[str]) -> bool:
    """A concern, or a child's safety, must never be lost among the cases of an incident."""
    return any(categories.describe(name).first for name in names)


def rank(case: Case, flags: Sequence[FlagGroup], complaints: Sequence[Complaint]) -> int:
    categories = categories_of(case.space_id)
    if case.blind_check:
        return priority.of_blind_check(categories, case.speaker)
    usual = priority.priority(categories, flags, case.speaker, complaints)
    names = chain(*(each.categories for each in flags), *(each.categories for each in complaints))
    if not any(categories.describe(name).first for name in names):
        return usual
    if not case.uncorroborated:
        return priority.FIRST + 1
    if case.priority >= priority.FIRST or _has_room_at_the_head(case):
        return priority.FIRST
    return max(usual, round(priority.WEAKEST * priority.FIRST))


def _has_room_at_the_head(case: Case) -> bool:
    ahead = Case.objects.filter(
        space=case.space_id, status__in=UNDECIDED, late=True, priority=priority.FIRST
    )
    return ahead.count() < FIRST_UNCORROBORATED


def refresh(case: Case, heir: Case | None = None) -> None:
    """Sum a locked case up again and save it. One that is left empty gives way to `heir`."""
    flags = flag_groups.of_cases([case.pk])[case.pk]
    complaints = list(for_summary([case.pk]))
    if flags or complaints:
        summarize(case, flags, complaints)
        case.save()
        if case.restricted:
            _hide_lines(case)
    elif case.direct:
        case.save()
    else:
        retire(case, heir)


def _hide_lines(case: Case) -> None:
    """The mark on a message is what keeps it from staff who lack the right."""
    lines = Flag.objects.filter(case=case, restricted=True).values_list("fingerprint", flat=True)
    unmarked = Message.objects.filter(fingerprint__in=list(lines))
    unmarked.exclude(flagged_for__in=RESTRICTED).update(flagged_for=min(RESTRICTED))


def for_summary(case_ids: Collection[int]) -> QuerySet[Complaint]:
    found = Complaint.objects.filter(case__in=case_ids).select_related("reporter")
    return found.defer("text", "details")


def retire(case: Case, heir: Case | None) -> None:
    """Close a case that has no flags left. Its heir gets all else that it held."""
    if heir:
        if case.reporter_count or case.arranged:
            move_complaints(Complaint.objects.filter(case=case), heir)
            Pin.objects.filter(case=case).update(case=heir)
        _reseal(Entry.objects.filter(case=case), heir.key, case=heir)
        kept = {
            "assignee_id": heir.assignee_id or case.assignee_id,
            "escalated": heir.escalated or case.escalated,
            "alerted": heir.alerted or case.alerted,
        }
        if any(getattr(heir, column) != value for column, value in kept.items()):
            vars(heir).update(kept)
            Case.objects.filter(pk=heir.pk).update(**kept)
    case.status = Status.MERGED if heir else Status.WITHDRAWN
    case.restricted |= bool(heir and heir.restricted)  # Or it would tell of its heir.
    case.merged_into, case.closed_at = heir, timezone.now()
    case.flag_count = case.reporter_count = 0
    case.claimed_by = case.claimed_until = None
    case.urgent = case.answered = False
    case.incident_id = None
    case.revision += 1
    case.save()


def move_complaints(complaints: QuerySet[Complaint], target: Case) -> None:
    ids = [each.pk for each in _reseal(complaints.select_for_update(), target.key, case=target)]
    _reseal(Remark.objects.filter(complaint__in=ids), target.key)
    _reseal(Screenshot.objects.filter(complaint__in=ids), target.key)
    Pin.objects.filter(complaint__in=ids).update(case=target)


def move_flags(flags: QuerySet[Flag], target: Case) -> None:
    """They are new to `target`, which the caller then sums up."""
    _reseal(flags, target.key, case=target, revision=target.revision + 1)


def _reseal(rows: QuerySet[Any], key: DataKey, **columns: object) -> Iterable[Sealed]:
    for row in (moved := list(rows.prefetch_related("key"))):
        row.reseal(key, **columns)
        row.save()
    return moved


def _gist(case: Case) -> tuple[object, ...]:
    reporters = min(case.reporter_count, _REPORTERS_THAT_MATTER)
    span = (case.started_at, case.ended_at) if case.flag_count else None
    return case.categories, case.flag_count, span, reporters
