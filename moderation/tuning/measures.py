"""What the labels say of the queue. A case counts once, however many lines it has."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from math import hypot
from typing import Any

from moderation.accounts.models import Space
from moderation.cases.models import ORDINARY, UNDECIDED, Flag, Origin
from moderation.policy.learned import model_id
from moderation.policy.models import LearnedModel
from moderation.policy.queries import live
from moderation.tuning import labels
from moderation.tuning.models import CASELESS, Options
from scoring.learning.metrics import Interval, proportion
from scoring.learning.thresholds import Observation

# Fewer decided cases than this say too little of a version to compare it with another.
ENOUGH = 20
_COLUMNS = (
    *("case_number", "origin", "policy", "decided_at", "time", "confidence", "stands_for"),
    *("categories", "upheld", "scores", "scores_now", "in_bulk", "detector", "language"),
)


@dataclass
class Judged:
    """A decided case of the detector's, or a decided sample. Scores are its lines' highest."""

    number: int
    policy: int
    decided_at: datetime
    day: date
    trust: float
    stands_for: float
    in_bulk: bool = False
    abusive_lines: int = 0
    detectors: set[int] = field(default_factory=set)
    languages: set[str] = field(default_factory=set)
    flagged: set[str] = field(default_factory=set)
    upheld: set[str] = field(default_factory=set)
    scores: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    scores_now: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    def add(self, row: dict[str, Any]) -> None:
        self.policy = min(self.policy, row["policy"])
        self.in_bulk = row["in_bulk"]
        self.abusive_lines += bool(row["upheld"])
        self.detectors.add(row["detector"])
        self.languages.add(row["language"])
        self.flagged.update(row["categories"])
        self.upheld.update(row["upheld"])
        now = row["scores"] if row["scores_now"] is None else row["scores_now"]
        for held, scores in ((self.scores, row["scores"]), (self.scores_now, now)):
            for category, score in scores.items():
                held[category] = max(held[category], score)


@dataclass(frozen=True)
class Period:
    """How the queue did under one version, or under all of them."""

    version: int | None
    cases: int
    precision: Interval | None
    samples: int
    misses: Interval | None
    recall: Interval | None


def differ(one: Interval, other: Interval) -> bool:
    """Whether two shares are further apart than chance explains, by Newcombe's interval."""
    lower, higher = sorted((one, other), key=lambda each: each.value)
    return higher.value - lower.value > hypot(higher.value - higher.low, lower.high - lower.value)


class Record:
    """A space's decided cases and samples, in the order of their decisions."""

    def __init__(self, space: Space) -> None:
        self.space = space
        found: dict[str, dict[int, Judged]] = defaultdict(dict)
        decided = labels.current(space).exclude(origin__in=CASELESS)
        for row in decided.order_by("decided_at", "pk").values(*_COLUMNS):
            trust, day = labels.TRUST[row["confidence"]], row["time"].date()
            number = row["case_number"]
            new = Judged(number, row["policy"], row["decided_at"], day, trust, row["stands_for"])
            found[row["origin"]].setdefault(number, new).add(row)
        self.cases = list(found[Origin.DETECTOR].values())
        self.samples = list(found[Origin.SAMPLE].values())
        self.marked = list(found[Origin.MODERATOR].values())

    def period(self, version: int | None = None) -> Period:
        """Recall counts lines: the confirmed ones, against the misses estimated from the sample."""
        cases = [each for each in self.cases if version in (None, each.policy)]
        samples = [each for each in self.samples if version in (None, each.policy)]
        weights = self._weights(samples, cases, version)
        misses = recall = None
        if share := proportion([bool(each.upheld) for each in samples], weights):
            # There are at least as many misses as people have marked, whatever the sample
            # estimates.
            marked = sum(x.abusive_lines for x in self.marked if version in (None, x.policy))
            known, talk = marked + sum(each.abusive_lines for each in samples), sum(weights)
            value, low = max(known, talk * share.value), max(known, talk * share.low)
            # A line that was marked before the draw is no part of what the sample covers.
            high = max(known, marked + talk * share.high)
            misses = Interval(value, low, high, share.sample)
            if lines := sum(each.abusive_lines for each in cases):
                found = lines * (1 + len(self._waiting(version)) / len(cases))
                best, worst = found / (found + low), found / (found + high)
                recall = Interval(found / (found + value), worst, best, share.sample)
        precision = proportion([bool(each.upheld) for each in cases])
        return Period(version, len(cases), precision, len(samples), misses, recall)

    def periods(self) -> list[Period]:
        return [self.period(version) for version in sorted({each.policy for each in self.cases})]

    def running_precision(self, points: int = 40) -> Iterator[tuple[int, Interval]]:
        """After so many decisions, the precision of the latest of them."""
        hits, window = [bool(each.upheld) for each in self.cases], self.window
        step = max(1, (len(hits) - window) // points)
        for end in sorted({*range(window, len(hits), step), len(hits)}):
            if len(hits) >= window and (share := proportion(hits[end - window : end])):
                yield end, share

    @property
    def window(self) -> int:
        return max(ENOUGH, len(self.cases) // 50 * 10)

    def observations(self, category: str) -> tuple[list[Observation], int]:
        """Those of one category as the live policy scores them, and the days that they cover."""
        cases, samples = self._unseen(self.cases), self._unseen(self.samples)
        rows = [
            Observation(each.scores_now[category], category in each.upheld)
            for each in cases
            if category in each.flagged
        ]
        for each, weight in zip(samples, self._weights(samples, cases), strict=True):
            rows.append(
                Observation(each.scores_now[category], category in each.upheld, weight, True)
            )
        rows += self._beyond_the_sample(category, rows) if samples else []
        waiting: dict[int, float] = defaultdict(float)
        for case, _, categories, scores, _ in self._unlabelled:
            if category in categories:
                waiting[case] = max(waiting[case], scores.get(category, 0))
        rows += (Observation(score, None) for score in waiting.values())
        days = {each.day for each in (*cases, *samples)}
        return rows, len(days | {row[-1].date() for row in self._unlabelled}) or 1

    def _beyond_the_sample(self, category: str, rows: Sequence[Observation]) -> list[Observation]:
        """The misses that moderators marked, beyond those that the sample already estimates."""
        marked = [each for each in self._unseen(self.marked) if category in each.upheld]
        more = len(marked) - sum(row.weight - 1 for row in rows if row.sampled and row.label)
        share = min(more / len(marked), 1) if marked and more > 0 else 0
        return [
            Observation(each.scores_now[category], True, share, True) for each in marked if share
        ]

    def _weights(
        self, samples: Sequence[Judged], cases: Sequence[Judged], version: int | None = None
    ) -> list[float]:
        """How many unflagged messages each decided sample represents.

        Undecided samples are assumed to be like the decided ones. Messages since the last draw have
        no sample yet, so they are assumed to hold as many misses per case as the earlier messages.
        """
        waiting = sum(weight for policy, weight in self._unread if version in (None, policy))
        backlog = 1 + waiting / (sum(each.stands_for for each in samples) or 1)
        flagged = {each.number for each in cases} | self._waiting(version)
        reach = (len(flagged) or 1) / (len(flagged - self._since_last_draw) or 1)
        return [each.stands_for * backlog * reach for each in samples]

    def _waiting(self, version: int | None) -> set[int]:
        return {case for case, policy, *_ in self._unlabelled if version in (None, policy)}

    def _unseen(self, judged: Sequence[Judged]) -> list[Judged]:
        """Leave out the lines that a model learned from, since it scores those too well."""
        since = self._learned_at
        return [each for each in judged if since is None or each.decided_at > since]

    @cached_property
    def _learned_at(self) -> datetime | None:
        models = LearnedModel.objects.filter(pk=model_id(live(self.space).policy) or 0)
        return models.values_list("created_at", flat=True).first()

    @cached_property
    def _unlabelled(self) -> list[tuple[int, int, list[str], dict[str, float], datetime]]:
        """The flags that are waiting or were decided automatically: work, but no evidence."""
        flags = Flag.objects.filter(ORDINARY.matching, case__space=self.space)
        flags = flags.filter(origin=Origin.DETECTOR)
        labelled = {each.number for each in self.cases}
        rows = flags.values_list("case", "policy", "categories", "scores", "time")
        return [row for row in rows if row[0] not in labelled]

    @cached_property
    def _unread(self) -> list[tuple[int, float]]:
        """The version and the weight of each sample that nobody has decided."""
        flags = Flag.objects.filter(
            case__space=self.space, case__status__in=UNDECIDED, origin=Origin.SAMPLE
        )
        rows = flags.values_list("policy", "case__sample_weight")
        return [(policy, weight or 0) for policy, weight in rows]

    @cached_property
    def _since_last_draw(self) -> set[int]:
        last = Options.of(self.space).sampled_to
        flags = Flag.objects.filter(case__space=self.space, sequence__gt=last)
        return set(flags.values_list("case", flat=True))
