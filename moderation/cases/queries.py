from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple, TypeVar

from django.db.models import Count, Exists, Max, OuterRef, Q, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space, User
from moderation.accounts.rights import RIGHTS, Right, Role
from moderation.cases.evidence import copies
from moderation.cases.evidence.lines import Line, in_order, mark_gaps
from moderation.cases.models import (
    ORDINARY,
    UNDECIDED,
    Appeal,
    Case,
    Complaint,
    Decision,
    Entry,
    Evidence,
    Flag,
    Outcome,
    Pin,
    Removal,
    Sanction,
    Screenshot,
    Status,
)
from moderation.cases.review import blind_checks
from moderation.cases.safety import support
from moderation.transcripts import queries as transcripts
from moderation.transcripts import windows
from moderation.transcripts.models import Message

Made = TypeVar("Made", Decision, Entry)
LISTED = (Status.OPEN, Status.UNSURE, Status.CONFIRMED, Status.REJECTED)
# How far "more context" reaches into the retained messages.
_FAR = timedelta(days=7)
_WITHHELD = Q(blind_check=True, status__in=UNDECIDED)


def expired(space: Space, days: int | None = None) -> Q:
    now = timezone.now()
    free = Q(held_until=None) | Q(held_until__lte=now)
    return Q(closed_at__lte=now - timedelta(days or space.evidence_days), on_hold=False) & free


def expired_in(space: Space, days: int | None = None) -> QuerySet[Case]:
    return Case.objects.filter(expired(space, days), space=space)


def visible(actor: Actor, path: str = "") -> Q:
    """The one rule for restricted cases. `path` leads to the case, as `case__` does from a flag."""
    return Q() if Right.CHILD_SAFETY in actor.rights else Q(**{f"{path}restricted": False})


def cases(actor: Actor) -> QuerySet[Case]:
    actor.require(Right.LIST)
    retained = Case.objects.filter(visible(actor), space=actor.space).exclude(expired(actor.space))
    return retained.select_related("speaker", "claimed_by", "assignee")


def in_hand(actor: Actor) -> Case | None:
    """The undecided case that this person last opened."""
    return (
        cases(actor).filter(claimed_by=actor.user, status__in=UNDECIDED, blind_check=False).first()
    )


def mergeable(actor: Actor, case: Case) -> QuerySet[Case]:
    others = cases(actor).filter(status=Status.OPEN, blind_check=False, speaker=case.speaker_id)
    others = others.filter(case.handling.matching)
    if case.room_id:
        others = others.filter(Q(room=case.room_id) | Q(room=None))
    return others.exclude(pk=case.pk).prefetch_related("room__key").order_by("-started_at")


def open_count(actor: Actor) -> int:
    waiting = Case.objects.filter(space=actor.space, status=Status.OPEN, sample_weight=None)
    return waiting.filter(visible(actor)).count()


def flags(actor: Actor, case: Case) -> list[Flag]:
    actor.require(Right.REVIEW)
    found = Flag.objects.filter(case=case).select_related("key").order_by("time", "sequence")
    return blind_checks.as_shown(case, list(found))


class Contents(NamedTuple):
    """Whether a case has any of each. Most have none, which one query can tell."""

    pins: bool
    decisions: bool
    entries: bool


def contents(case: Case) -> Contents:
    ids = Case.objects.filter(pk=case.pk).values_list("pins", "decisions", "entries")
    return Contents(*map(bool, next(iter(ids[:1]), (None, None, None))))


def pins(actor: Actor, case: Case) -> list[Pin]:
    actor.require(Right.REVIEW)
    return list(Pin.objects.filter(case=case).order_by("-context", "pk"))


def decisions(actor: Actor, case: Case) -> list[Decision]:
    return made_in(Decision, actor, case)


def made_in(kind: type[Made], actor: Actor, case: Case) -> list[Made]:
    """What staff did in a case. In a blind review, only what this person did."""
    actor.require(Right.REVIEW)
    # Most cases have none, and then a prefetch costs nothing, which a join does not.
    made: list[Made] = list(kind.objects.filter(case=case).prefetch_related("user", "key"))
    for each in made:
        each.case = case
    return [each for each in made if each.author == actor.name or not blind(actor, case)]


def sanctions(actor: Actor, case: Case) -> list[Sanction]:
    visible = case.sanctions.filter(decision__in=decisions(actor, case))
    return list(visible.select_related("key", "decision"))


def removals(actor: Actor, case: Case) -> list[Removal]:
    actor.require(Right.REVIEW)
    return [] if blind(actor, case) else list(case.removals.select_related("decision"))


def all_sanctions(actor: Actor) -> QuerySet[Sanction]:
    """Those of a case in blind review would tell what colleagues thought of it."""
    actor.require(Right.REVIEW)
    found = Sanction.objects.filter(case__in=cases(actor).exclude(status=Status.UNSURE))
    return found.select_related("key", "speaker")


def assignees(actor: Actor) -> QuerySet[User]:
    actor.require(Right.REVIEW)
    roles = [role for role in Role if Right.REVIEW in RIGHTS[role]]
    return User.objects.filter(memberships__space=actor.space, memberships__role__in=roles)


def reviewers(actor: Actor, case: Case) -> list[tuple[int, str]]:
    """The id and name of each who may see it."""
    actor.require(Right.REVIEW)
    staff = actor.space.reviewers_of(restricted=case.restricted)
    return list(staff.order_by("user__name").values_list("user", "user__name"))


def blind(actor: Actor, case: Case) -> bool:
    """Whether what colleagues thought of this case is hidden from this person."""
    in_review = case.status == Status.UNSURE and case.handling == ORDINARY
    return in_review and not (case.escalated and Right.MANAGE in actor.rights)


def complaints(actor: Actor) -> QuerySet[Complaint]:
    actor.require(Right.REVIEW)
    # What a reporter adds can restrict their complaint before a worker has moved it.
    found = Complaint.objects.filter(visible(actor), case__in=cases(actor))
    return found.select_related("reporter", "speaker").prefetch_related("key")


def complaints_in_full(actor: Actor) -> QuerySet[Complaint]:
    pictured = Exists(Screenshot.objects.filter(complaint=OuterRef("pk")))
    return complaints(actor).annotate(pictured=pictured).prefetch_related("remarks__key")


def appeals(actor: Actor) -> QuerySet[Appeal]:
    actor.require(Right.REVIEW)
    found = Appeal.objects.filter(case__in=cases(actor))
    return found.select_related("case__speaker", "sanction", "removal", "key")


def open_appeals(actor: Actor) -> int:
    waiting = Appeal.objects.filter(case__space=actor.space, outcome=Outcome.OPEN)
    return waiting.filter(visible(actor, "case__")).count()


def evidence_of(actor: Actor, case: Case) -> list[Evidence]:
    """Its parts, which are opened only when they are read."""
    actor.require(Right.REVIEW)
    parts = list(Evidence.objects.filter(case=case).select_related("key"))
    for part in parts:
        part.key = parts[0].key  # The case's, which is then unwrapped once.
    return parts


def conversation(actor: Actor, case: Case) -> list[Line]:
    """All of the case's evidence."""
    return mark_gaps(visible_lines(actor, case, copies.lines_of(*evidence_of(actor, case))))


def visible_lines(actor: Actor, case: Case, lines: list[Line]) -> list[Line]:
    """Evidence can hold, as context, a line that a restricted case is about."""
    if Right.CHILD_SAFETY in actor.rights or not lines:
        return lines
    flags = Flag.objects.filter(restricted=True, fingerprint__in=[x.fingerprint for x in lines])
    if hidden := set(flags.values_list("fingerprint", flat=True)):
        hidden -= set(
            case.flags.filter(fingerprint__in=hidden).values_list("fingerprint", flat=True)
        )
    return [line for line in lines if line.fingerprint not in hidden]


def with_context(actor: Actor, case: Case, lines: list[Line], more: int) -> list[Line]:
    """Lines of its evidence, with `more` retained lines on each side and the gaps marked."""
    lines = visible_lines(actor, case, lines)
    if more and lines and case.room_id:
        lines = in_order(copies.linked(_around(actor, case.room_id, lines, more)), lines)
    return mark_gaps(lines)


def lines_around(actor: Actor, room_id: int, lines: list[Line], count: int) -> list[Line]:
    return in_order(map(Line.of, _around(actor, room_id, lines, count)))


def _around(actor: Actor, room_id: int, lines: list[Line], count: int) -> list[Message]:
    anchors = [windows.Anchor(line.room_id or room_id, line.time, line.sequence) for line in lines]
    ids = set().union(*windows.around(anchors, count, count, _FAR))
    return list(transcripts.messages(actor).filter(pk__in=ids))


def flags_on(actor: Actor, lines: list[Line]) -> list[Flag]:
    """Samples are left out: outside their own case, they are not flags."""
    actor.require(Right.REVIEW)
    holders = cases(actor).filter(sample_weight=None).exclude(_WITHHELD)
    found = Flag.objects.of_lines([line.fingerprint for line in lines])
    return list(found.filter(case__in=holders).select_related("key", "case"))


@dataclass(frozen=True)
class History:
    counts: dict[str, int]
    recent: list[Case]
    # Beside an offence: a concern about them that still stands.
    concern_id: int | None = None


def history(actor: Actor, case: Case) -> History:
    """The speaker's other cases. A concern is never counted among offences."""
    if case.speaker_id is None:
        return History({}, [])
    others = (
        cases(actor)
        .filter(Q(sample_weight=None) | Q(status=Status.CONFIRMED))
        .filter(status__in=LISTED, speaker=case.speaker_id)
        .exclude(Q(pk=case.pk) | _WITHHELD)
        .select_related(None)
    )
    alike = Q(concern=case.concern)
    rows = others.values_list("status").annotate(
        count=Count("pk", filter=alike),
        concern_id=Max("pk", filter=support.standing_concerns(case.started_at)),
    )
    counts = {status: count for status, count, _ in rows if count}
    recent = list(others.filter(alike).order_by("-started_at")[:5]) if counts else []
    concerns = [pk for _, _, pk in rows if pk and not case.concern]
    return History(counts, recent, max(concerns, default=None))
