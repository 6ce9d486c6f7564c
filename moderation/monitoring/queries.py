from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Min, Q
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases.detection import throughput
from moderation.cases.queries import open_count
from moderation.integrations.models import Delivery, State
from moderation.privacy import alerts
from moderation.transcripts import queries as transcripts

BEHIND_SECONDS = 60


@dataclass(frozen=True)
class Vitals:
    """Ages are in seconds, and 0 when nothing waits."""

    pending: int
    backlog_age: float
    scoring_rate: float
    failed: int
    open_cases: int
    webhook_lag: float
    failed_deliveries: int
    last_expiry: datetime | None
    alerts: int

    @property
    def behind(self) -> bool:
        return self.backlog_age > BEHIND_SECONDS


def vitals(actor: Actor) -> Vitals:
    actor.require(Right.AUDIT)
    space = actor.space
    backlog = transcripts.backlog(space)
    # What waits at a paused webhook was meant to.
    waiting = Q(state=State.PENDING, webhook__paused=False)
    sent = Delivery.objects.filter(webhook__space=space).aggregate(
        since=Min("event__release_at", filter=waiting),
        failed=Count("pk", filter=Q(state=State.FAILED)),
    )
    return Vitals(
        pending=backlog.pending,
        backlog_age=_age(transcripts.waiting_since(space)),
        scoring_rate=throughput.rate(space),
        failed=backlog.failed,
        open_cases=open_count(space),
        webhook_lag=_age(sent["since"]),
        failed_deliveries=sent["failed"],
        last_expiry=alerts.last_sweep(space),
        alerts=len(alerts.standing(space)),
    )


def _age(time: datetime | None) -> float:
    return max(0, (timezone.now() - time).total_seconds()) if time else 0
