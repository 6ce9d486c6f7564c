"""Automatic decisions: earned from people's, checked by people, and withdrawn when they differ."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import reduce
from itertools import takewhile
from operator import or_

from django.db import transaction
from django.db.models import Q
from django.http import Http404
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases.models import Case, Decision, Flag, Origin, Status, Verdict
from moderation.cases.review.decisions import decide
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.policy import changes, reach
from moderation.policy import queries as policies
from moderation.policy.actions import publish
from moderation.policy.learned import Learned
from moderation.tuning import labels
from moderation.tuning.measures import Judged, Record
from moderation.tuning.models import Options
from scoring import Category, Mode, Policy
from scoring.analysis.community import uses_context
from scoring.learning.context import REACH
from scoring.learning.metrics import Interval, proportion
from scoring.learning.thresholds import Automation, Observation, automation
from scoring.links.rules import WARNED
from scoring.policy import DETECTOR

# People's latest decisions are also looked at alone, or a long good record would hide a bad week.
LATEST = 20
# A line is judged with what follows it, so a case is left this long to take its final shape.
# Under a model that goes by the room's answers, it is left for as long as those count.
SETTLE = timedelta(minutes=2)
# With so many spot checks unread, or one that is a day old, nobody would see it go wrong.
MOST_UNREAD = 20
_DAY = timedelta(days=1)
_BATCH = 200


@dataclass(frozen=True)
class SpotChecks:
    unread: list[int]
    pause: bool


@dataclass(frozen=True)
class Standing:
    category: str
    mode: Mode
    threshold: float
    precision: Interval | None
    decisions: int
    # Further confirmations in a row that it would take.
    needed: int
    disputed: bool
    # The oldest version whose decisions count: since then, nothing has been flagged more widely.
    since: int
    # It acts only in these, since the detector reads some languages better than others.
    languages: list[str]

    @property
    def earned(self) -> bool:
        return not self.needed and not self.disputed


@dataclass(frozen=True)
class _Remit:
    """The flags that an automatic category may decide."""

    since: int
    languages: list[str]


def standings(space: Space, categories: Collection[str] | None = None) -> list[Standing]:
    live, record, bar = policies.live(space), Record(space), Options.of(space).automation_bar
    versions = _evidence_since(space, live.policy, live.number)
    found = []
    eligible = [name for name, each in live.policy.categories.items() if not each.first]
    for category in eligible if categories is None else categories:
        threshold, since = live.policy.threshold(category), versions[category]
        # A confirmation upholds all of a case's categories, so it says nothing of this one
        # where another would have kept the case with people.
        taken = {category, *policies.automatic(live.policy)}
        cases = [
            each
            for each in record.cases
            if category in each.flagged and each.policy >= since and each.detectors == {DETECTOR}
            if each.flagged <= taken and each.scores[category] >= threshold
            # A confirmation in bulk may be of a case that nobody read. A rejection always counts.
            if not (each.in_bulk and category in each.upheld)
        ]
        overall, disputed = _weigh(cases, category, threshold, bar)
        by_language = {
            code: _weigh(own, category, threshold, bar)
            for code in live.policy.languages
            if (own := _in_language(cases, category, code))
        }
        nearest = min((each.needed for each, _ in by_language.values()), default=1)
        languages = [
            code for code, (each, against) in by_language.items() if not (each.needed or against)
        ]
        found.append(
            Standing(
                category,
                live.policy.mode(category),
                threshold,
                overall.precision,
                overall.decisions,
                max(overall.needed, nearest),
                disputed=disputed or not (nearest or languages),
                since=since,
                languages=languages,
            )
        )
    return found


def _weigh(
    cases: Sequence[Judged], category: str, threshold: float, bar: float
) -> tuple[Automation, bool]:
    """What all these decisions show, and whether the latest of them speak against it."""
    rows = [Observation(x.scores[category], category in x.upheld, x.trust) for x in cases]
    latest = proportion([bool(row.label) for row in rows[-LATEST:]])
    return automation(rows, threshold, bar), bool(latest and latest.high < bar)


def _in_language(cases: Sequence[Judged], category: str, code: str) -> list[Judged]:
    """A case in two languages may have been confirmed for either. A rejection counts in both."""
    held = (each for each in cases if code in each.languages)
    return [each for each in held if len(each.languages) == 1 or category not in each.upheld]


def run(space: Space) -> int:
    """Turn automation off where its record no longer qualifies, and run it elsewhere.

    Returns how many cases it decided.
    """
    if not policies.automatic(policies.live(space).policy):
        return 0
    labels.sync(space)
    number, remits = _fall_back(space)
    system, share, done = Actor.system(space), Options.of(space).spot_checks, 0
    if (checks := spot_checks(space)).pause:
        return 0
    room = MOST_UNREAD - len(checks.unread)
    for case_id, revision in _due(space, remits):
        if not room or done == _BATCH or policies.live(space).number != number:
            break
        if goes_to_people(space, case_id, share):
            room -= Case.objects.filter(pk=case_id).update(spot_check=True)
            continue
        with suppress(Refused, Http404):  # Someone has claimed the case, or it has just changed.
            decide(system, case_id, Verdict.CONFIRM, revision=revision, automatic=True)
            done += 1
    return done


def spot_checks(space: Space) -> SpotChecks:
    waiting = Case.objects.filter(space=space, status=Status.OPEN, spot_check=True)
    unread = dict(waiting.order_by("pk").values_list("pk", "opened_at"))
    stale = any(opened < timezone.now() - _DAY for opened in unread.values())
    return SpotChecks(list(unread), pause=stale or len(unread) >= MOST_UNREAD)


def goes_to_people(space: Space, case_id: int, share: float) -> bool:
    """Whether to leave a case for a spot check.

    A keyed hash makes this repeatable, but unpredictable.
    """
    return space.key.digest("spot check", str(case_id)).int / 2**128 < share


def _due(space: Space, remits: Mapping[str, _Remit]) -> list[tuple[int, int]]:
    """The id and revision of each case that is the detector's alone, and of today's live talk."""
    now = timezone.now()
    policy = policies.live(space).policy
    settle = REACH if uses_context(policy) else SETTLE
    cases = Case.objects.filter(
        space=space,
        status=Status.OPEN,
        categories__contained_by=list(remits),
        reporter_count=0,
        blind_check=False,
        spot_check=False,
        opened_at__lte=now - SETTLE,
        started_at__gte=now - _DAY,
        ended_at__lte=now - settle,
    )
    revisions = dict(cases.values_list("pk", "revision"))
    unearned = (
        Q(categories__contains=[name]) & ~Q(policy__gte=each.since, language__in=each.languages)
        for name, each in remits.items()
    )
    unfit = reduce(or_, unearned, Q(backfill=True) | ~Q(origin=Origin.DETECTOR))
    for rows in (Flag.objects.filter(unfit), Decision.objects.all()):
        for case_id in set(rows.filter(case__in=list(revisions)).values_list("case", flat=True)):
            del revisions[case_id]
    left = _may_be_warnings(list(revisions)) | _with_unearned_terms(revisions, policy, remits)
    return sorted(each for each in revisions.items() if each[0] not in left)


def _with_unearned_terms(
    case_ids: Collection[int], policy: Policy, automatic: Collection[str]
) -> set[int]:
    """A community model weighs a term of any category, and may flag its line in another."""
    terms = {each.text for each in policy.terms if each.category not in automatic}
    if not (policy.community and terms):
        return set()
    flags = Flag.objects.filter(case__in=list(case_ids)).prefetch_related("key")
    return {flag.case_id for flag in flags if any(each.term in terms for each in flag.highlights)}


def _may_be_warnings(case_ids: Collection[int]) -> set[int]:
    """Only a person can tell someone who warns of a blocked link from a scammer who pretends to."""
    flags = Flag.objects.filter(case__in=case_ids, categories__contains=[Category.SCAM])
    return {
        flag.case_id
        for flag in flags.prefetch_related("key")
        if any(each.rule == WARNED.path for each in flag.highlights)
    }


@transaction.atomic
def _fall_back(space: Space) -> tuple[int, Mapping[str, _Remit]]:
    """Returns the live version, and what each category that stays automatic may decide."""
    lock("policy", [space.pk])
    live = policies.live(space)
    found = standings(space, policies.automatic(live.policy))
    for category in (each.category for each in found if not each.earned):
        live = policies.live(space)
        policy = changes.apply(live.policy, changes.set_mode(category, Mode.SUPERVISED))
        publish(Actor.system(space), policy, based_on=live.number, why="No longer earned")
    live = policies.live(space)
    return live.number, {
        each.category: _Remit(_automatic_since(space, each.category), each.languages)
        for each in found
        if live.policy.mode(each.category) is Mode.AUTOMATIC
    }


def _automatic_since(space: Space, category: str) -> int:
    run = takewhile(lambda each: each[1].mode(category) is Mode.AUTOMATIC, policies.history(space))
    return min(number for number, _ in run)


def _evidence_since(space: Space, policy: Policy, number: int) -> dict[str, int]:
    """For each category, the oldest of the latest versions that flagged no less than this one."""
    since = dict.fromkeys(policy.categories, number + 1)
    if isinstance(policy.community, Learned) and policy.community.model is None:
        return since  # The record is that of a model which no longer scores.
    alike = set(since)
    for earlier, was in policies.history(space):
        if not (alike := alike - reach.widened(was, policy)):
            break
        since |= dict.fromkeys(alike, earlier)
    return since
