"""Prometheus metrics. They are read from the database, so every web server gives the same."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from datetime import datetime

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.connections.health import Status, status_of, troubles_of
from moderation.connections.models import Connection
from moderation.monitoring.parts import parts
from moderation.monitoring.queries import vitals

# By field of `Vitals`.
GAUGES = {
    "pending": ("backlog_messages", "Messages waiting to be scored."),
    "backlog_age": ("backlog_age_seconds", "How long the oldest live message has waited."),
    "scoring_rate": ("scored_messages_per_second", "Over the last minute."),
    "failed": ("failed_messages", "Messages that could not be scored."),
    "pending_pairs": ("backlog_pair_batches", "Yet to be checked for grooming and campaigns."),
    "open_cases": ("open_cases", "Cases that wait for a decision."),
    "webhook_lag": ("webhook_lag_seconds", "The age of the oldest event yet to be delivered."),
    "failed_deliveries": ("failed_deliveries", "Webhook deliveries that were given up."),
    "undelivered_sanctions": ("undelivered_sanctions", "Given up, met by a 410, or an hour late."),
    "last_expiry": ("last_expiry_timestamp_seconds", "When expiry last ran to its end, or 0."),
    "alerts": ("privacy_alerts", "Privacy alerts that stand on the Retention page."),
}
OF_CONNECTIONS: dict[str, tuple[str, Callable[[Connection], float]]] = {
    "up": ("Whether it is reading its platform.", lambda c: status_of(c) == Status.CONNECTED),
    "alerts": ("Alerts that stand for it.", lambda c: len(troubles_of(c))),
    "heard_timestamp_seconds": (
        "Its platform's last sign of life, or 0.",
        lambda c: c.heard_at.timestamp() if c.heard_at else 0,
    ),
    "lines": ("Lines that it has delivered.", lambda c: c.lines),
    "lost_lines": ("Lines that it read and could not deliver.", lambda c: c.dropped),
}


class Metrics(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        up = GaugeMetricFamily("upstander_up", "Whether a part is working.", labels=["part"])
        for part, working in asdict(now := parts()).items():
            up.add_metric([part], working)
        yield up
        if now.database:
            yield from _of_spaces()
            yield from _of_connections()


def _of_spaces() -> Iterator[GaugeMetricFamily]:
    spaces = {each.slug: vitals(Actor.system(each)) for each in Space.objects.order_by("pk")}
    for field, (name, meaning) in GAUGES.items():
        gauge = GaugeMetricFamily(f"upstander_{name}", meaning, labels=["space"])
        for slug, figures in spaces.items():
            value = getattr(figures, field) or 0
            gauge.add_metric([slug], value.timestamp() if isinstance(value, datetime) else value)
        yield gauge


def _of_connections() -> Iterator[GaugeMetricFamily]:
    """One that an admin has paused is left out."""
    running = Connection.objects.filter(paused=False).select_related("space", "api_key")
    connections = list(running.order_by("pk"))
    for name, (meaning, value) in OF_CONNECTIONS.items():
        labels = ["space", "connection", "platform"]
        gauge = GaugeMetricFamily(f"upstander_connection_{name}", meaning, labels=labels)
        for each in connections:
            gauge.add_metric([each.space.slug, str(each.pk), each.platform], value(each))
        yield gauge
