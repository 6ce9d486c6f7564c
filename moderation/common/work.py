"""Handing work to the workers."""

import logging
from collections.abc import Callable, Iterable
from typing import TypeVar

from celery import current_app
from django.db import transaction
from kombu.exceptions import OperationalError

from moderation.common.errors import Outage

logger = logging.getLogger(__name__)
T = TypeVar("T")


def enqueue(task: str, *ids: int, queue: str = "default") -> None:
    """Queue a task by name once the transaction commits.

    Queues: `live` for scoring, `default` for short jobs, `bulk` for long ones.
    """

    def ring() -> None:
        try:
            current_app.signature(task, args=ids, queue=queue).apply_async()
        except OperationalError:
            logger.warning("The broker is away; %s waits for the sweeper.", task)

    transaction.on_commit(ring)


def for_each(spaces: Iterable[T], work: Callable[[T], object]) -> None:
    """One space that is out of action must not hold up those that come after it."""
    for space in spaces:
        try:
            work(space)
        except Outage:
            logger.error("A space was passed over. Its Retention page says why.")


def every(seconds: int, task: str) -> None:
    """Put a task on the schedule. Call it beside the task, which must be harmless to repeat."""
    entry = {"task": task, "schedule": seconds, "options": {"expires": seconds}}
    current_app.conf.beat_schedule = {**current_app.conf.beat_schedule, task: entry}
