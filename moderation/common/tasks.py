"""A pulse, by which `doctor` sees that the scheduler runs and that its tasks get done."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import current_app, shared_task

from moderation.common.work import every

PULSE_SECONDS = 5
_KEY = "upstander:pulse"


@shared_task(name="common.pulse")
def pulse() -> None:
    with _broker() as broker:
        broker.set(_KEY, 1, ex=12 * PULSE_SECONDS)


def has_pulse() -> bool:
    with _broker() as broker:
        return bool(broker.exists(_KEY))


@contextmanager
def _broker() -> Iterator[Any]:
    with current_app.connection_for_write() as connection:
        channel: Any = connection.default_channel
        yield channel.client


every(PULSE_SECONDS, "common.pulse")
