"""What each message, case, complaint, sanction and appeal adds to the counts."""

from collections.abc import Collection, Iterator
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from itertools import chain
from typing import NamedTuple

from moderation.cases.models import (
    Appeal,
    Case,
    Complaint,
    Consequence,
    Decision,
    Origin,
    Outcome,
    Removal,
    Sanction,
    Stage,
    Status,
)
from moderation.cases.sanctions import grounds
from moderation.insights.models import Notice, Subject
from moderation.policy.categories import categories_of
from moderation.transcripts.models import Message
from scoring import Category, Kind

HOUR, DAY = 60, 24 * 60
# A wait is counted under the first of these, in minutes, that it does not exceed.
WAITS = (
    *(1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 90),
    *(hours * HOUR for hours in (2, 3, 4, 6, 8, 12, 18)),
    *(days * DAY for days in (1, 2, 3, 5, 7, 14, 30, 60, 90, 180, 365)),
)
LONGER = WAITS[-1] + 1
UNDECIDED = "undecided"
WAITING, OVERDUE = "waiting", "overdue"
_DECIDED = (Status.CONFIRMED, Status.REJECTED)


class Finder(StrEnum):
    DETECTOR = "detector"
    BOTH = "both"
    COMPLAINT = "complaint"
    MODERATOR = "moderator"


class Fact(NamedTuple):
    """One cell of the counts, in the order of `Count`'s columns."""

    subject: str
    time: datetime
    category: str = ""
    kind: str = ""
    outcome: str = ""
    automatic: bool = False


def of_message(message: Message) -> Iterator[Fact]:
    if message.kind in (Kind.TYPED, Kind.SPOKEN) and not message.is_edit:
        yield Fact(Subject.MESSAGE, _quarter(message.time), kind=message.kind)
    if message.stopped:
        yield of_stop(message)


def of_stop(message: Message) -> Fact:
    return Fact(Subject.STOP, _quarter(message.time), message.stopped_by, message.stopped)


def of_case(case: Case, *, detected: bool) -> Iterator[Fact]:
    if case.sample_weight is not None or case.status in (Status.MERGED, Status.WITHDRAWN):
        return
    category, outcome = _gravest(case, case.categories), _outcome(case)
    decisions = [] if outcome == UNDECIDED else list(case.decisions.all())
    if decisions and case.status == Status.CONFIRMED:
        category = _gravest(case, _upheld(case, decisions[-1])) or category
    yield Fact(Subject.CASE, _quarter(case.started_at), category, outcome=outcome)
    # An appeal changes the outcome, but not when the case was decided.
    if not (made := next((x for x in reversed(decisions) if x.stage != Stage.APPEAL), None)):
        return
    time = _quarter(made.created_at)
    yield Fact(Subject.DECISION, time, category, _finder(case, detected), outcome, made.automatic)
    if not made.automatic:
        late = case.due_at is not None and made.created_at > case.due_at
        waited = _wait(made.created_at - case.opened_at)
        yield Fact(Subject.WAIT, time, category, waited, "late" if late else "in_time")
    # People look again only at the automatic decisions that seem wrong, which is no fair sample.
    if not any(each.automatic for each in decisions):
        yield from _precision(case, decisions[-1], time)


def of_deleted_case(case: Case) -> Iterator[tuple[Fact, int]]:
    """How it changed the backlog. While a case is there, its own times tell that."""
    if case.sample_weight is not None or case.status not in _DECIDED or not case.closed_at:
        return
    category = Category.CHILD_SAFETY if case.restricted else ""
    for kind, since in ((WAITING, case.opened_at), (OVERDUE, case.due_at)):
        if since and _quarter(since) < _quarter(case.closed_at):
            yield Fact(Subject.BACKLOG, _quarter(since), category, kind), 1
            yield Fact(Subject.BACKLOG, _quarter(case.closed_at), category, kind), -1


def of_complaint(complaint: Complaint) -> Iterator[Fact]:
    time, outcome = _quarter(complaint.filed_at), _outcome(complaint.case)
    yield Fact(Subject.COMPLAINT, time, complaint.category, notice(complaint), outcome)


def of_sanction(sanction: Sanction, *, repeated: bool) -> Iterator[Fact]:
    if not takes_effect(sanction):
        return
    time, outcome = _quarter(sanction.starts_at), "standing"
    if sanction.reversed_at:
        granted = hasattr(sanction, "appeal") and sanction.appeal.outcome == Outcome.GRANTED
        outcome = "overturned" if granted else "undone"
    else:
        yield Fact(Subject.REPEAT, time, "", sanction.kind, "repeated" if repeated else "not")
    automatic = sanction.decision.automatic
    yield Fact(Subject.SANCTION, time, ground(sanction), sanction.kind, outcome, automatic)


def of_removal(removal: Removal) -> Iterator[Fact]:
    if takes_effect(removal):
        time, automatic = _quarter(removal.starts_at), removal.decision.automatic
        yield Fact(Subject.REMOVAL, time, ground(removal), automatic=automatic)


def of_appeal(appeal: Appeal) -> Iterator[Fact]:
    against = "sanction" if appeal.against else "inaction"
    automatic = appeal.against is not None and appeal.against.decision.automatic
    yield Fact(Subject.APPEAL, _quarter(appeal.filed_at), "", against, appeal.outcome, automatic)
    if appeal.decided_at:
        waited = _wait(appeal.decided_at - appeal.filed_at)
        yield Fact(Subject.APPEAL_WAIT, _quarter(appeal.decided_at), kind=waited)


def takes_effect(sanction: Consequence) -> bool:
    """One that is undone in time never reaches the platform."""
    return sanction.reversed_at is None or sanction.reversed_at >= sanction.starts_at


def ground(sanction: Consequence) -> str:
    """The category that the sanctioned person is told of. A sample's is only a guess."""
    case = sanction.case
    told = case.sample_weight is None and case.speaker_id == sanction.speaker_id
    upheld: Collection[str] = _upheld(case, sanction.decision) if told else ()
    upheld = case.categories if case.staff_named_the_rule else upheld
    upheld = case.handling.categories if case.restricted else upheld
    return grounds.gravest_offence(categories_of(case.space_id), upheld)


def notice(complaint: Complaint) -> Notice:
    return Notice.VOUCHED if complaint.verified else Notice.PUBLIC


def _precision(case: Case, last: Decision, time: datetime) -> Iterator[Fact]:
    """A fact for each category that the detector named, and one with none for the whole case."""
    flags = [
        flag for flag in case.flags.all() if flag.origin == Origin.DETECTOR and last.has_read(flag)
    ]
    if not flags:
        return
    version, upheld = str(min(flag.policy for flag in flags)), set[str]()
    if case.status == Status.CONFIRMED:
        upheld.update(*(grounds.upheld_in(flag, last.rejected_highlights) for flag in flags))
    for category in {"", *chain.from_iterable(flag.categories for flag in flags)}:
        right = category in upheld if category else bool(upheld)
        outcome = Status.CONFIRMED if right else Status.REJECTED
        yield Fact(Subject.PRECISION, time, category, version, outcome)


def _upheld(case: Case, decision: Decision) -> set[str]:
    each = (grounds.upheld_in(flag, decision.rejected_highlights) for flag in case.flags.all())
    return set[str]().union(*each)


def _finder(case: Case, detected: bool) -> Finder:
    if case.reporter_count:
        return Finder.BOTH if detected else Finder.COMPLAINT
    return Finder.DETECTOR if detected else Finder.MODERATOR


def _outcome(case: Case) -> str:
    return case.status if case.status in _DECIDED else UNDECIDED


def _gravest(case: Case, categories: Collection[str]) -> str:
    return next(iter(categories_of(case.space_id).by_severity(categories)), "")


def _wait(waited: timedelta) -> str:
    return str(next((most for most in WAITS if waited <= timedelta(minutes=most)), LONGER))


def _quarter(time: datetime) -> datetime:
    time = time.astimezone(UTC)
    return time.replace(minute=time.minute // 15 * 15, second=0, microsecond=0)
