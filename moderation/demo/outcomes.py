"""What followed the past weeks' cases, for Insights: waits, complaints, sanctions and appeals."""

import time
from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta
from random import Random

from django.db import transaction
from django.db.models import Min, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases.complaints import intake
from moderation.cases.detection.batches import score_batch
from moderation.cases.models import Case, Decision, Procedure, Sanction, Status, Verdict
from moderation.cases.review import decisions
from moderation.cases.review.queue import priority
from moderation.cases.sanctions import appeals, consequences
from moderation.cases.sanctions.ladder import NOTHING
from moderation.demo import times
from moderation.policy.categories import categories_of
from moderation.transcripts.formats import Record
from moderation.transcripts.ingest import ingest
from moderation.transcripts.queries import backlog
from scoring import Kind

_WEEKS = 3
_ROOMS = ("harbour", "tavern", "raid-night")
# What was said, what the reporter called it, and whether they were right.
_REPORTED = (
    ("nice blue door on your building. third floor, right?", "doxxing", True),
    ("funny how the crew always wins when you are offline", "insult", True),
    ("it would be a pity if your sister saw those pictures", "blackmail", True),
    ("I sank your boat fair and square", "", False),
    ("what are you wearing tonight? I will keep asking", "sexual", True),
    ("we all took a vote, and nobody picked you. again", "insult", True),
    ("people from your part of the world should have their own server", "hate", True),
    ("that price for rope is daylight robbery", "insult", False),
    ("I saw you at the bus stop today. you looked tired", "threat", True),
    ("send me nudes or I will post your address", "blackmail", True),
    ("oh look, the charity case has logged in", "insult", True),
    ("you should kill yourself", "self_harm", True),
    ("see you in the arena, bring a spare sail", "threat", False),
    ("still ignoring me? that is message forty", "", True),
)
_APPEALS = (False, True, False, False, True, False)


def add(space: Space, admin: Actor, colleague: Actor, spare: Collection[str]) -> None:
    """Call it after the history. Speakers in `spare` get no strike, as the scenes need that."""
    random = Random(8)
    cases = Case.objects.filter(space=space, status__in=(Status.CONFIRMED, Status.REJECTED))
    _complain(space, colleague, cases.aggregate(first=Min("started_at"))["first"])
    # In one transaction, so that nothing is counted before it has its place in the past.
    with transaction.atomic():
        for case in cases.order_by("pk").select_for_update(no_key=True):
            minutes = (
                random.lognormvariate(3.1, 0.9) if case.urgent else random.lognormvariate(4.8, 1.5)
            )
            _backdate(case, case.ended_at, timedelta(minutes=min(minutes, 5000)))
        spared = [space.key.digest("speaker", name) for name in spare]
        given = _sanction(space, random, cases.exclude(speaker__digest__in=spared))
        for sanction, granted in zip(random.sample(given, len(_APPEALS)), _APPEALS, strict=True):
            _appeal(admin, random, sanction, granted=granted)


def age_queue(space: Space) -> None:
    """The scenes came in all at once. Date each case by its lines, short of making it overdue."""
    now = timezone.now()
    for pk, opened, ended, due in Case.objects.filter(
        space=space, status=Status.OPEN, due_at__isnull=False
    ).values_list("pk", "opened_at", "ended_at", "due_at"):
        allowed = (due or opened) - opened
        opened = min(now, max(ended, now - allowed / 2))
        Case.objects.filter(pk=pk).update(opened_at=opened, due_at=opened + allowed)


def _complain(space: Space, colleague: Actor, first: datetime) -> None:
    lines = []
    for number, (text, _, _) in enumerate(_REPORTED):
        week, share = divmod(_WEEKS * (number + 0.5) / len(_REPORTED), 1)
        at = times.moment(first + timedelta(weeks=week), share)
        speaker, room = f"drifter_{number % 9}", _ROOMS[number % len(_ROOMS)]
        kind = Kind.TYPED if number % 2 else Kind.SPOKEN
        lines.append(Record(text, speaker, room=room, time=at, id=f"reported.{number}", kind=kind))
    ingest(space, lines)
    while backlog(space).pending:
        if not score_batch(space):
            time.sleep(0.05)
    for number, (line, (_, category, right)) in enumerate(zip(lines, _REPORTED, strict=True)):
        said = intake.Filing(
            who=line.speaker or "",
            exact=True,
            reporter=f"deckhand_{number}",
            time=line.time,
            message_ids=[line.id or ""],
            category=category,
            text="This was meant for me, and it was not the first time.",
        )
        with transaction.atomic():
            complaint = intake.file_for_user(Actor.system(space), said)
            case, verdict = complaint.case, Verdict.CONFIRM if right else Verdict.REJECT
            case.complaints.update(filed_at=complaint.time)
            decisions.decide(colleague, case.pk, verdict, revision=case.revision, sanction=NOTHING)


def _backdate(case: Case, opened: datetime, waited: timedelta) -> None:
    due = opened + priority.time_allowed(categories_of(case.space_id), case.categories)
    Case.objects.filter(pk=case.pk).update(opened_at=opened, due_at=due, closed_at=opened + waited)
    Decision.objects.filter(case=case).update(created_at=opened + waited)


def _sanction(space: Space, random: Random, cases: QuerySet[Case]) -> list[Sanction]:
    """The next sanction on the ladder, unless the last one would have prevented this case."""
    procedure, given = Procedure.of(space), []
    by_speaker = defaultdict(list)
    confirmed = cases.filter(status=Status.CONFIRMED, sample_weight=None).order_by("started_at")
    for case in confirmed.select_related("key", "speaker__key"):
        by_speaker[case.speaker_id].append(case)
    for theirs in by_speaker.values():
        steps = procedure.steps[random.random() < 0.4 :]
        for case, following in zip(theirs, [*theirs[1:], None], strict=True):
            decision = case.decisions.get(successor=None)
            ends_at = decision.created_at + timedelta(minutes=steps[0].minutes or 0)
            if following and (len(steps) == 1 or following.started_at < ends_at):
                continue
            decision.asked = {"measure": steps.pop(0).code, "reason": ""}
            decision.save()
            consequences.settle(space, procedure, case, decision)
            given.append(decision.sanction)
    return given


def _appeal(admin: Actor, random: Random, sanction: Sanction, *, granted: bool) -> None:
    heard = appeals.appeal(sanction, "That is how we always talk. Ask them.")
    reason = "They confirmed it was a joke." if granted else "They had asked you to stop."
    appeals.decide_appeal(admin, heard.pk, granted=granted, reason=reason)
    filed_at = sanction.starts_at + timedelta(hours=random.uniform(0.2, 6))
    decided_at = filed_at + timedelta(hours=random.uniform(2, 30))
    case = sanction.case
    case.appeals.update(filed_at=filed_at, decided_at=decided_at)
    if granted:
        case.sanctions.update(reversed_at=decided_at)
        case.decisions.filter(successor=None).update(created_at=decided_at)
        Case.objects.filter(pk=case.pk).update(closed_at=decided_at)
