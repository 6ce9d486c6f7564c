"""When the workers are woken, so that they neither strand a line nor score lines one by one."""

from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from moderation.cases import tasks
from moderation.cases.detection import batches
from moderation.common import task_queue
from moderation.common.task_queue import TICK_SECONDS
from tests.support.checks import message
from tests.support.community import Api

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(ticks=0.5, time=lambda: clock.ticks * TICK_SECONDS)
    monkeypatch.setattr(task_queue, "time", clock)
    monkeypatch.setattr(task_queue, "_ticks", {})
    return clock


@pytest.fixture
def queued(monkeypatch, clock):
    """When each scoring task is to run. None is at once."""
    found = []

    def record(task, *ids, queue, eta=None):
        if task == "cases.score":
            found.append(eta)

    monkeypatch.setattr(task_queue, "enqueue_now", record)
    return found


def tick(number):
    return datetime.fromtimestamp(number * TICK_SECONDS, UTC)


def test_the_checks_of_one_tick_wake_a_worker_once_at_its_end(space, clock, queued):
    api = Api(space)
    for clock.ticks in (0.1, 0.9, 1.1):
        api.post("/api/v1/check", message("ann", "hello"))
    api.post("/api/v1/messages", {"messages": [message("ann", "hello")]})
    assert queued == [tick(1), tick(2), None]


def test_a_worker_goes_straight_on_only_with_a_backlog(space, queued, monkeypatch):
    Api(space).post("/api/v1/messages", {"messages": [message("ann", x) for x in ("hi", "bye")]})
    queued.clear()
    monkeypatch.setattr(batches, "BATCH", 1)
    for _ in range(3):
        tasks.score()
    assert queued == [None, tick(1)]
