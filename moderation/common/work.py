"""Handing work to the workers."""

import logging

from celery import current_app
from django.db import transaction
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)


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


def every(seconds: int, task: str) -> None:
    """Put a task on the schedule. Call it beside the task, which must be harmless to repeat."""
    entry = {"task": task, "schedule": seconds, "options": {"expires": seconds}}
    current_app.conf.beat_schedule = {**current_app.conf.beat_schedule, task: entry}
