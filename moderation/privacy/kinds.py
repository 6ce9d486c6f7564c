"""Each kind of data: how long it is kept, how much there is, and when some of it next goes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from django.conf import settings
from django.contrib.sessions.models import Session
from django.db.models import Count, Exists, F, Min, OuterRef, Q, QuerySet
from django.db.models.functions import Greatest
from django.utils import timezone

from moderation.accounts.models import AuditReason, Space
from moderation.cases import queries as cases
from moderation.cases.models import Case, Complaint, Event, Exam, Hold
from moderation.cases.review.queue import deadlines
from moderation.connections.models import Activity, Record
from moderation.connections.queries import ACTIVITY_KEPT
from moderation.imports import queries as imports
from moderation.imports.models import Import, Via
from moderation.imports.models import State as ImportState
from moderation.insights.models import Statement
from moderation.integrations import queries as integrations
from moderation.people.models import Note
from moderation.policy.models import LearnedModel, PolicyVersion
from moderation.privacy import holds, referrers
from moderation.privacy.models import Erasure
from moderation.privacy.receipts import RECEIPTS_KEPT
from moderation.transcripts.models import Message, Room, Speaker, Tombstone
from moderation.tuning import labels, suggestions
from moderation.tuning.models import Label, Options, Suggestion
from moderation.vault.models import DataKey, MasterKey
from moderation.voice.models import Clip

TITLES = {
    "messages": "Messages",
    "cases": "Cases, with evidence, decisions, sanctions and appeals",
    "complaints": "Complaints, with screenshots",
    "audio": "Audio clips",
    "speakers": "Identities, profiles and friendships",
    "notes": "Notes on speakers",
    "rooms": "Room names",
    "uploads": "Uploaded files",
    "imports": "Import reports",
    "labels": "Labels",
    "suggestions": "Suggested terms",
    "models": "Community models",
    "events": "Webhook and mail events",
    "records": "What connectors remember",
    "activity": "What connectors did",
    "holds": "Legal holds",
    "receipts": "Erasure receipts",
    "tombstones": "Keyed hashes that keep erased messages out",
    "reasons": "Reasons and searches in the audit log",
    "audit": "Audit log",
    "exams": "Qualification results",
    "sign_ins": "Sign-ins and invitations",
    "staff": "Staff accounts",
    "counts": "Totals and anonymous statements of reasons",
    "settings": "Settings and policy versions",
    "keys": "Data keys",
}


@dataclass(frozen=True)
class Holding:
    kind: str
    kept_for: str
    count: int
    oldest: datetime | None
    # None if nothing that is held has a date yet. In the past if the sweeper has yet to come.
    next_deletion: datetime | None = None

    @property
    def title(self) -> str:
        return TITLES[self.kind]

    @property
    def due(self) -> bool:
        return self.next_deletion is not None and self.next_deletion <= timezone.now()


def holdings(space: Space) -> list[Holding]:
    """What the database holds, whether or not it can still be read."""
    found = {each.kind: each for part in (_said, _learned, _run) for each in part(space)}
    return [found[kind] for kind in TITLES]


def master_key_chosen() -> datetime:
    return MasterKey.objects.latest("chosen_at").chosen_at


def _said(space: Space) -> Iterator[Holding]:
    days, own = timedelta(space.message_days), Case.objects.filter(space=space)
    keys = DataKey.objects.filter(Exists(Message.objects.filter(key=OuterRef("pk"))))
    keys = keys.filter(space_id=space.pk, day__isnull=False)
    yield Holding(
        "messages",
        f"{_days(days)} from coming in",
        Message.objects.filter(space=space).count(),
        _first(keys, "day"),
        _first(keys.filter(purpose="messages"), "day", days),
    )

    def with_cases(holding: Holding, among: QuerySet[Case]) -> Holding:
        ends = Greatest(F("closed_at") + timedelta(space.evidence_days), "held_until")
        closed = among.filter(closed_at__isnull=False, on_hold=False)
        return replace(holding, next_deletion=_first(closed.annotate(ends=ends), "ends"))

    rule = f"Until decided, then {_days(timedelta(space.evidence_days))}"
    listed = own.filter(status__in=cases.LISTED)
    yield with_cases(_held("cases", rule, listed, "opened_at"), listed)
    parts: list[tuple[str, QuerySet[Any], str]] = [
        ("complaints", Complaint.objects.filter(space=space), "filed_at"),
        ("audio", Clip.objects.filter(case__space=space), "case__opened_at"),
    ]
    for kind, rows, since in parts:
        holding = _held(kind, "As long as their case", rows, since)
        yield with_cases(holding, own.filter(pk__in=rows.values("case")))

    unseen = f"{_days(days)} from when last seen, or as long as a case needs them"
    directory: dict[str, type[Speaker] | type[Room]] = {"speakers": Speaker, "rooms": Room}
    for kind, model in directory.items():
        entries = model.objects.filter(space=space)
        free = entries.filter(*(~each for each in referrers.retained(space, model)))
        holding = _held(kind, unseen, entries, "last_seen")
        yield replace(holding, next_deletion=_first(free, "last_seen", days))

    notes, kept = Note.objects.filter(space=space), timedelta(space.evidence_days)
    free_notes = notes.exclude(speaker__in=holds.speakers(space))
    holding = _held("notes", f"{_days(kept)} from being written", notes, "created_at")
    yield replace(holding, next_deletion=_first(free_notes, "created_at", kept))

    jobs = Import.objects.filter(space=space)
    unstarted = jobs.filter(state__in=[ImportState.ARRIVING, ImportState.DRAFT])
    uploads = _held(
        "uploads", "Until imported, or 1 day", jobs.exclude(upload_key=None), "created_at"
    )
    yield replace(uploads, next_deletion=_first(unstarted, "touched_at", imports.ABANDONED_AFTER))
    brief = jobs.filter(Q(pk__in=unstarted) | Q(via=Via.API, state=ImportState.DONE))
    ends = (
        _first(brief, "touched_at", imports.ABANDONED_AFTER),
        _first(jobs, "touched_at__date", days),
    )
    reports = _held("imports", "As long as their messages", jobs, "created_at")
    yield replace(reports, next_deletion=min(filter(None, ends), default=None))


def _learned(space: Space) -> Iterator[Holding]:
    lifetime, longer = labels.lifetime(space), Options.of(space).label_days > space.evidence_days
    with_case = f"As long as their case, or {_days(lifetime)} if they have none"
    rule = f"{_days(lifetime)} from the decision" if longer else with_case
    rows = Label.objects.filter(space=space)
    free = rows.filter(Q(case=None) | Q(case__on_hold=False, case__held_until=None))
    holding = _held("labels", rule, rows, "decided_at")
    yield replace(holding, next_deletion=_first(free, "decided_at", lifetime))
    made = Suggestion.objects.filter(space=space)
    rule = f"{_days(suggestions.KEPT)}; a moderator's, as long as its case"
    yield _held("suggestions", rule, made, "key__day", suggestions.KEPT)
    models = LearnedModel.objects.filter(space=space)
    yield _held("models", f"{_days(lifetime)} from learning", models, "created_at", lifetime)


def _run(space: Space) -> Iterator[Holding]:
    events, kept = Event.objects.filter(space=space), integrations.KEPT
    yield _held("events", f"{_days(kept)} at most", events, "key__day", kept)
    records = Record.objects.filter(connection__space=space)
    rule = "Until no longer needed, and no longer than the identity that one is about"
    yield Holding("records", rule, records.count(), None, _first(records, "expires_at"))
    activity = Activity.objects.filter(connection__space=space)
    yield _held("activity", f"{_days(ACTIVITY_KEPT)} at most", activity, "time", ACTIVITY_KEPT)
    yield _held("holds", "Until lifted", Hold.objects.filter(space=space), "placed_at")
    audit, reasons = timedelta(settings.AUDIT_DAYS), timedelta(space.evidence_days)
    for kind, rows, since, lifetime in [
        ("receipts", Erasure.objects.filter(space=space), "done_at", RECEIPTS_KEPT),
        ("reasons", AuditReason.objects.filter(entry__space=space), "entry__time", reasons),
        ("audit", space.audit_entries.all(), "time", audit),
        ("exams", Exam.objects.filter(space=space), "started_at", deadlines.EXAMS_KEPT),
    ]:
        yield _held(kind, _days(lifetime), rows, since, lifetime)
    # A sign-in is sealed under its own cookie, so nothing says whose it is, or when it began.
    sessions, invited = Session.objects.all(), space.invitations.all()
    ends = _first(sessions, "expire_date"), _first(invited, "expires_at")
    rule = "Until they lapse. Sign-ins are counted across spaces"
    count = sessions.count() + invited.count()
    yield Holding("sign_ins", rule, count, None, min(filter(None, ends), default=None))
    yield Holding("staff", "Until removed", space.memberships.count(), None)
    forever = "As long as the space"
    yield _held("tombstones", forever, Tombstone.objects.filter(space=space), "erased_at")
    yield _held("counts", forever, Statement.objects.filter(space=space), "starts_on")
    yield _held("settings", forever, PolicyVersion.objects.filter(space=space), "created_at")
    keys = DataKey.objects.filter(space_id=space.pk)
    yield Holding("keys", "As long as what they seal", keys.count(), space.created_at)


def _held(
    kind: str, rule: str, rows: QuerySet[Any], since: str, lifetime: timedelta | None = None
) -> Holding:
    found = rows.aggregate(count=Count("pk"), oldest=Min(since))
    oldest = _moment(found["oldest"])
    ends = oldest + lifetime if oldest and lifetime else None
    return Holding(kind, rule, found["count"], oldest, ends)


def _first(rows: QuerySet[Any], column: str, later: timedelta = timedelta()) -> datetime | None:
    first = _moment(rows.aggregate(first=Min(column))["first"])
    return first and first + later


def _moment(value: date | None) -> datetime | None:
    if value is None or isinstance(value, datetime):
        return value
    return datetime.combine(value, time(), UTC)


def _days(span: timedelta) -> str:
    return f"{span.days:,} day{'s' * (span.days != 1)}"
