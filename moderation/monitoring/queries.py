from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Min, Q
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases.detection import throughput
from moderation.cases.queries import open_count
from moderation.incidents.models import PendingPairs
from moderation.integrations.models import Delivery, State
from moderation.integrations.queries import undelivered_sanctions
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
    pending_pairs: int
    open_cases: int
    webhook_lag: float
    failed_deliveries: int
    paused_deliveries: int
    undelivered_sanctions: int
    last_expiry: datetime | None
    alerts: int

    @property
    def behind(self) -> bool:
        return self.backlog_age > BEHIND_SECONDS


def vitals(actor: Actor) -> Vitals:
    actor.require(Right.AUDIT)
    space = actor.space
    backlog = transcripts.backlog(space)
    # A pause that an admin chose is not lag.
    running = Q(webhook__paused=False) | Q(webhook__gone=True)
    sent = Delivery.objects.filter(webhook__space=space).aggregate(
        since=Min("event__release_at", filter=Q(running, state=State.PENDING)),
        paused=Count("pk", filter=Q(state=State.PENDING, webhook__paused=True)),
        failed=Count("pk", filter=Q(state=State.FAILED)),
    )
    return Vitals(
        pending=backlog.pending,
        backlog_age=_age(transcripts.waiting_since(space)),
        scoring_rate=throughput.rate(space),
        failed=backlog.failed,
        pending_pairs=PendingPairs.objects.filter(space=space).count(),
        open_cases=open_count(Actor.system(space)),
        webhook_lag=_age(sent["since"]),
        failed_deliveries=sent["failed"],
        paused_deliveries=sent["paused"],
        undelivered_sanctions=undelivered_sanctions(space).count(),
        last_expiry=alerts.last_sweep(space),
        alerts=sum(alert.subject == "privacy" for alert in alerts.standing(space)),
    )


def _age(time: datetime | None) -> float:
    return max(0, (timezone.now() - time).total_seconds()) if time else 0
