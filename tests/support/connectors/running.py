"""A connector on a thread of the test's process, and the workers' part done as the test waits."""

import asyncio
import threading
from contextlib import contextmanager

import pytest
from django.core.signals import request_finished, request_started

from moderation.cases.sanctions import events as sanction_events
from moderation.connectors import client, events, link, measures, runner, sender
from moderation.integrations import dispatch
from tests.support.community import work
from tests.support.installation import wait_for

_HURRIED = {
    client: {"FIRST_PAUSE": 0.05, "LONGEST_PAUSE": 0.2},
    events: {"POLL_SECONDS": 0.1},
    link: {"FIRST_PAUSE": 0.01, "LONGEST_PAUSE": 0.2, "CHECKUP_GAP": 0.1},
    measures: {"TICK_SECONDS": 0.05},
    runner: {"HEALTH_SECONDS": 0.3},
    sender: {"GATHER_SECONDS": 0.05},
}


class Running:
    def __init__(self, url, key, **options):
        self.notices, self.error = [], None
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(runner.run(url, key, self.notices.append, **options))
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def _work(self):
        self._loop.run_until_complete(asyncio.wait([self._task]))
        for task in (left := asyncio.all_tasks(self._loop)):
            task.cancel()
        if left:
            self._loop.run_until_complete(asyncio.wait(left))
        self.error = None if self._task.cancelled() else self._task.exception()

    def stop(self):
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._task.cancel)
            self._thread.join(60)
            assert not self._thread.is_alive()
            self._loop.close()


@contextmanager
def hurried():
    with pytest.MonkeyPatch.context() as patch:
        for module, values in _HURRIED.items():
            for name, value in values.items():
                patch.setattr(module, name, value)
        with _requests_finished():
            yield


@contextmanager
def _requests_finished():
    """A stopped connector leaves requests running, which could deadlock the emptying of tables."""
    busy = set()

    def started(**_):
        busy.add(threading.current_thread())

    def finished(**_):
        busy.discard(threading.current_thread())

    request_started.connect(started)  # Weakly, so they go with this function.
    request_finished.connect(finished)
    yield
    wait_for(lambda: not any(thread.is_alive() for thread in list(busy)))


@contextmanager
def running(live_server, key, **options):
    """Runs a connection, with short pauses. It must not give up meanwhile."""
    with hurried():
        connector = Running(live_server.url, key, **options)
        try:
            yield connector
        finally:
            connector.stop()
            print(*connector.notices, sep="\n")  # noqa: T201 (pytest shows it after a failure)
            assert connector.error is None


def eventually(space, condition):
    """Scores lines and releases events until the condition holds, and returns its value."""

    def advance():
        work(space)
        sanction_events.announce_ends()
        dispatch.release()
        return condition()

    return wait_for(advance, slowest=0.2)
