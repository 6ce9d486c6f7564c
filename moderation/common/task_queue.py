"""Handing work to the workers."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, TypeVar

from celery import current_app
from celery.signals import task_prerun
from django.db import close_old_connections, transaction
from kombu.exceptions import OperationalError

from moderation.common import logs
from moderation.common.errors import Outage

logger = logging.getLogger(__name__)
T = TypeVar("T")
# Busy workers must not miss every run of a frequent task: a raid is just when they are busy.
_GRACE_SECONDS = 60
TICK_SECONDS = 0.4
# By task, the latest tick for which this process has queued it.
_ticks: dict[str, int] = {}


def enqueue(task: str, *ids: int, queue: str = "default") -> None:
    """Queue a task by name once the transaction commits.

    Queues: `live` for scoring, `default` for short jobs, `bulk` for long ones.
    """
    transaction.on_commit(lambda: enqueue_now(task, *ids, queue=queue))


def enqueue_soon(task: str, *, queue: str) -> None:
    """As `enqueue`, for a task that does all the work that is waiting, and is cheaper in bulk.

    It runs at the clock's next tick, once for all the calls that this process makes until then.
    """

    def once_a_tick() -> None:
        tick = int(time.time() / TICK_SECONDS) + 1
        if _ticks.get(task) != tick:
            _ticks[task] = tick
            enqueue_now(task, queue=queue, eta=datetime.fromtimestamp(tick * TICK_SECONDS, UTC))

    transaction.on_commit(once_a_tick)


def enqueue_now(task: str, *ids: int, queue: str, eta: datetime | None = None) -> None:
    """Queue a task now. Unlike `enqueue`, this opens no connection to the database."""
    try:
        cause = {"request_id": logs.context.get({}).get("request_id", "")}
        current_app.signature(task, args=ids, queue=queue).apply_async(headers=cause, eta=eta)
    except OperationalError:
        logger.warning("The broker is away; %s waits for the sweeper.", task)


@task_prerun.connect
def _name_in_logs(task: Any, **_: object) -> None:
    cause = task.request.get("request_id")
    logs.context.set({"task": task.name} | ({"request_id": cause} if cause else {}))


@task_prerun.connect
def _check_connection(task: Any, **_: object) -> None:
    if not task.request.is_eager:
        close_old_connections()  # As Django does before a request.


def for_each(spaces: Iterable[T], work: Callable[[T], object]) -> None:
    for space in spaces:
        with passing_over_outages():
            work(space)


@contextmanager
def passing_over_outages() -> Iterator[None]:
    """One space that is out of action must not hold up those that come after it."""
    try:
        yield
    except Outage:
        logger.error("A space was passed over. Its Retention page says why.")


def every(seconds: int, task: str, queue: str = "default") -> None:
    """Put a task on the schedule. Call it beside the task, which must be harmless to repeat.

    A run that no worker has taken a minute after the next is dropped, so that few pile up.
    """
    options = {"expires": seconds + _GRACE_SECONDS, "queue": queue}
    entry = {"task": task, "schedule": seconds, "options": options}
    current_app.conf.beat_schedule = {**current_app.conf.beat_schedule, task: entry}
