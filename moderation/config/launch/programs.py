"""The command lines of the web server, the workers and the scheduler."""

import os
import socket
import sys
from collections.abc import Sequence

from moderation.config.launch.process import Program

LIVE_QUEUES = ("live", "default")
BULK_QUEUES = ("bulk",)
VOICE_QUEUES = ("voice",)
MAX_WORKER_KILOBYTES = 600_000  # a worker process that a task left larger than this is replaced


def web(listener: socket.socket, processes: int = 1) -> Program:
    argv = [
        *(sys.executable, "-m", "gunicorn"),
        "--config=python:moderation.config.launch.gunicorn",
        f"--bind=fd://{listener.fileno()}",
        f"--workers={processes}",
        "moderation.config.wsgi",
    ]
    return Program("web server", argv, env=_environment(), pass_fds=[listener.fileno()])


def worker(queues: Sequence[str], processes: int = 1) -> Program:
    argv = _celery(
        "worker",
        f"--queues={','.join(queues)}",
        f"--hostname={queues[0]}-{os.getpid()}@%h",
        f"--concurrency={processes}",
        *("--without-gossip", "--without-heartbeat", "--without-mingle"),
    )
    if "voice" not in queues:  # a speech model alone can be larger, and is slow to load again
        argv.append(f"--max-memory-per-child={MAX_WORKER_KILOBYTES}")
    if set(queues).isdisjoint(LIVE_QUEUES):  # long work gives way to live scoring
        argv = ["nice", "-n", "10", *argv]
    # An unfinished task is still a pending row, so there is no need to wait long for it.
    return Program(f"{queues[0]} worker", argv, env=_environment(), grace_seconds=5)


def scheduler() -> Program:
    # The default scheduler would write a state file. This one has nothing to save, even on exit.
    argv = _celery("beat", "--scheduler=celery.beat:Scheduler")
    return Program("scheduler", argv, env=_environment(), stop_signal="KILL")


def _celery(*arguments: str) -> list[str]:
    return [
        sys.executable,
        "-Wignore:You're running the worker with superuser",  # four lines from each worker
        *("-m", "celery", "--app=moderation.config.celery", "--quiet"),
        *arguments,
    ]


def _environment() -> dict[str, str]:
    defaults = {
        "CELERY_SKIP_CHECKS": "1",  # Django's checks would load every view into every worker
        "MALLOC_ARENA_MAX": "2",  # or each thread grows a heap of its own
        "OMP_NUM_THREADS": "1",  # the processes are the parallelism
    }
    return defaults | dict(os.environ)
