"""Showing that the scheduler runs, and that each queue has a worker that gets things done."""

from pathlib import Path
from typing import Any

from celery import shared_task, states
from celery.signals import after_task_publish, beat_init, task_postrun
from django.conf import settings
from django.db import connection

from moderation.common import heartbeats
from moderation.common.task_queue import enqueue_now, every

HEARTBEAT_SECONDS = 5
_OF_QUEUES = {"live": heartbeats.SCORING, "bulk": heartbeats.BULK}


@shared_task(name="common.pulse")
def scheduler_heartbeat() -> None:
    heartbeats.SCHEDULED.beat()


@shared_task(name="common.nudge")
def worker_heartbeat() -> None:
    """An empty task, so that an idle worker still records a heartbeat."""
    connection.ensure_connection()


@task_postrun.connect
def _after_a_task(task: Any, state: str, **_: object) -> None:
    """Any finished task is a heartbeat, since a special one would wait behind a busy queue."""
    if state != states.SUCCESS:
        return
    queue = (task.request.delivery_info or {}).get("routing_key", "")
    if queue in _OF_QUEUES:
        _OF_QUEUES[queue].beat()
    _touch_pulse_file()


@beat_init.connect
def _on_scheduling(**_: object) -> None:
    after_task_publish.connect(_touch_pulse_file)
    # The scheduler would first send these only after a whole interval.
    enqueue_now("common.pulse", queue="default")
    enqueue_now("common.nudge", queue="bulk")


def _touch_pulse_file(**_: object) -> None:
    if settings.PULSE_FILE:
        Path(settings.PULSE_FILE).touch()


every(HEARTBEAT_SECONDS, "common.pulse")
every(10, "common.nudge", queue="bulk")
