"""Pulses, which show that the scheduler runs, its tasks get done, and scoring has a worker."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from celery import current_app, shared_task
from celery.signals import task_postrun
from kombu.exceptions import OperationalError
from redis import RedisError

from moderation.common.work import every

PULSE_SECONDS = 5
SCHEDULED = "upstander:pulse"
SCORING = "upstander:pulse:scoring"


@shared_task(name="common.pulse")
def pulse(key: str = SCHEDULED) -> None:
    with _broker() as broker:
        broker.set(key, 1, ex=12 * PULSE_SECONDS)


@task_postrun.connect
def _after_scoring(task: Any, **_: object) -> None:
    """A pulse sent down the `live` queue would wait behind the backlog, so its work is one."""
    if (task.request.delivery_info or {}).get("routing_key") == "live":
        with suppress(OperationalError, RedisError):
            pulse(SCORING)


def has_pulse(key: str = SCHEDULED) -> bool:
    with _broker() as broker:
        return bool(broker.exists(key))


@contextmanager
def _broker() -> Iterator[Any]:
    with current_app.connection_for_write() as connection:
        channel: Any = connection.default_channel
        yield channel.client


every(PULSE_SECONDS, "common.pulse")
