"""The broker, the workers and the scheduler."""

import time
from collections.abc import Iterator

from celery import current_app

from moderation.common import heartbeats, tasks
from moderation.launcher.errors import first_line
from moderation.launcher.programs import BULK_QUEUES, LIVE_QUEUES
from moderation.operations.doctor.results import CheckResult, fault, fine, note

REPLY_SECONDS = 3


def examine() -> Iterator[tuple[str, CheckResult]]:
    try:
        heartbeats.SCHEDULED.is_alive()
        yield "broker", fine("It answers.")
        if heartbeats.DISK_FULL.is_alive():
            yield "database", fault("A request has just found its disk full.", "Make room there.")
        replies = current_app.control.inspect(timeout=REPLY_SECONDS).active_queues() or {}
        served = {queue["name"] for queues in replies.values() for queue in queues}
        yield "workers", _workers(len(replies), served)
        yield "scheduler", _scheduler(served)
        if "bulk" in served and heartbeats.SCHEDULED.is_alive() and not heartbeats.BULK.is_alive():
            why = "The bulk worker has finished nothing in 15 minutes, or since it started."
            yield "workers", note(why, "If that lasts, read its log and restart it.")
    except heartbeats.NO_BROKER as error:
        why = f"{first_line(error)} Workers and scheduler cannot run without it."
        yield "broker", fault(why, "Start Valkey or Redis, or correct BROKER_URL.")


def _workers(count: int, served: set[str]) -> CheckResult:
    if missing := ",".join(queue for queue in LIVE_QUEUES + BULK_QUEUES if queue not in served):
        fix = f"Run `upstander serve`, or `upstander worker --queues {missing}`."
        return fault(f"No worker takes these queues: {missing}.", fix)
    return fine(f"{count} running, on {', '.join(sorted(served))}.")


def _scheduler(served: set[str]) -> CheckResult:
    if "default" not in served:
        return note(
            "Not checked: its heartbeat passes through a worker.", "Start the workers first."
        )
    deadline = time.monotonic() + 2 * tasks.HEARTBEAT_SECONDS  # It may have only just started.
    while not heartbeats.SCHEDULED.is_alive():
        if time.monotonic() > deadline:
            fix = (
                "Run `upstander scheduler`. If it is running, the default queue needs more workers."
            )
            return fault("No periodic task has run lately, so nothing expires.", fix)
        time.sleep(0.25)
    return fine("Periodic tasks are running.")
