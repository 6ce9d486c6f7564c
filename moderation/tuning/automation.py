"""Automatic decisions: earned from people's, checked by people, and withdrawn when they differ."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from itertools import takewhile

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.http import Http404
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases.actions.deciding import decide
from moderation.cases.models import Case, Decision, Flag, Origin, Status, Verdict
from moderation.common.errors import Refused
from moderation.common.locks import lock
from moderation.policy import changes
from moderation.policy import queries as policies
from moderation.policy.actions import publish
from moderation.policy.learned import Learned
from moderation.tuning import labels
from moderation.tuning.measures import Record
from moderation.tuning.models import Options
from scoring import Category, Mode, Policy
from scoring.learning.metrics import Interval, proportion
from scoring.learning.thresholds import Observation, automation

# People's latest decisions are also looked at alone, or a long good record would hide a bad week.
LATEST = 20
# A line is judged with what follows it, so a case is left this long to take its final shape.
SETTLE = timedelta(minutes=2)
_BATCH = 200


@dataclass(frozen=True)
class Standing:
    category: Category
    mode: Mode
    threshold: float
    precision: Interval | None
    decisions: int
    # Further confirmations in a row that it would take.
    needed: int
    disputed: bool
    # The oldest version whose decisions count: since then, nothing has been flagged more widely.
    since: int

    @property
    def earned(self) -> bool:
        return not self.needed and not self.disputed


def standings(space: Space, categories: Collection[Category] = tuple(Category)) -> list[Standing]:
    live, record, bar = policies.live(space), Record(space), Options.of(space).automation_bar
    since = _evidence_since(space, live.policy, live.number, categories)
    found = []
    for category in categories:
        threshold = live.policy.threshold(category)
        # A confirmation upholds all of a case's categories, so it says nothing of this one
        # where another would have kept the case with people.
        taken = {category, *policies.automatic(live.policy)}
        rows = [
            Observation(each.scores[category], category in each.upheld, each.trust)
            for each in record.cases
            if category in each.flagged and each.policy >= since[category]
            if each.flagged <= taken and each.scores[category] >= threshold
        ]
        overall = automation(rows, threshold, bar)
        latest = proportion([bool(row.label) for row in rows[-LATEST:]])
        found.append(
            Standing(
                category,
                live.policy.mode(category),
                threshold,
                overall.precision,
                overall.decisions,
                overall.needed,
                disputed=bool(latest and latest.high < bar),
                since=since[category],
            )
        )
    return found


def run(space: Space) -> int:
    """Fall back where automation is no longer earned, and apply the rest. Returns cases decided."""
    if not policies.automatic(policies.live(space).policy):
        return 0
    labels.sync(space)
    number, since = _fall_back(space)
    system, share, done = Actor.system(space), Options.of(space).spot_checks, 0
    settled = timezone.now() - SETTLE
    flags = Flag.objects.filter(case=OuterRef("pk"))
    cases = Case.objects.filter(
        Exists(flags),
        ~Exists(flags.exclude(origin=Origin.DETECTOR)),
        ~Exists(Decision.objects.filter(case=OuterRef("pk"))),
        *(
            ~Exists(flags.filter(categories__contains=[category], policy__lt=version))
            for category, version in since.items()
        ),
        space=space,
        status=Status.OPEN,
        categories__contained_by=list(since),
        reporter_count=0,
        opened_at__lte=settled,
        ended_at__lte=settled,
    )
    for case_id, revision in cases.order_by("pk").values_list("pk", "revision"):
        if goes_to_people(space, case_id, share):
            continue
        if done == _BATCH or policies.live(space).number != number:
            break
        with suppress(Refused, Http404):  # Someone has it, or it has just changed.
            decide(system, case_id, Verdict.CONFIRM, revision=revision, automatic=True)
            done += 1
    return done


def goes_to_people(space: Space, case_id: int, share: float) -> bool:
    """By a keyed hash: the same answer each time, and one that nobody can foresee."""
    return space.key.digest("spot check", str(case_id)).int / 2**128 < share


@transaction.atomic
def _fall_back(space: Space) -> tuple[int, Mapping[Category, int]]:
    """Returns the live version, and for each category that stays automatic, since which one."""
    lock("policy", [space.pk])
    live = policies.live(space)
    lost = [s.category for s in standings(space, policies.automatic(live.policy)) if not s.earned]
    for category in lost:
        live = policies.live(space)
        policy = changes.apply(live.policy, changes.set_mode(category, Mode.SUPERVISED))
        publish(Actor.system(space), policy, based_on=live.number, why="No longer earned")
    live = policies.live(space)
    return live.number, {c: _automatic_since(space, c) for c in policies.automatic(live.policy)}


def _automatic_since(space: Space, category: Category) -> int:
    run = takewhile(lambda each: each[1].mode(category) is Mode.AUTOMATIC, policies.history(space))
    return min(number for number, _ in run)


def _evidence_since(
    space: Space, policy: Policy, number: int, categories: Collection[Category]
) -> dict[Category, int]:
    since, counting = dict.fromkeys(categories, number + 1), set(categories)
    if isinstance(policy.community, Learned) and policy.community.model is None:
        return since  # The record is that of a model which no longer scores.
    for earlier, old in policies.history(space):
        difference = changes.difference(old, policy)
        counting -= {c for c in counting if any(change.widens(c) for change in difference)}
        if not counting:
            break
        since |= dict.fromkeys(counting, earlier)
    return since
