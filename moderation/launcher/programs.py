"""The command lines of the web server, the workers and the scheduler."""

import ctypes
import os
import socket
import sys
from collections.abc import Sequence

from setproctitle import getproctitle

from moderation.launcher.process import Program

LIVE_QUEUES = ("live", "default")
BULK_QUEUES = ("bulk",)
VOICE_QUEUES = ("voice",)
MAX_WORKER_KILOBYTES = 650_000  # a worker process that a task left larger than this is replaced
_M_ARENA_MAX = -8


def web(listener: socket.socket, processes: int = 1) -> Program:
    argv = [
        *(sys.executable, "-m", "gunicorn"),
        "--config=python:moderation.launcher.gunicorn",
        f"--bind=fd://{listener.fileno()}",
        f"--workers={processes}",
        "moderation.config.wsgi",
    ]
    return Program("web server", argv, pass_fds=[listener.fileno()])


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
    niceness = 10 if set(queues).isdisjoint(LIVE_QUEUES) else 0  # long work gives way to scoring
    # An unfinished task is still a pending row, so there is no need to wait long for it.
    return Program(f"{queues[0]} worker", argv, grace_seconds=5, niceness=niceness)


def scheduler() -> Program:
    # The default scheduler would write a state file. This one has nothing to save, even on exit.
    argv = _celery("beat", "--scheduler=celery.beat:Scheduler")
    return Program("scheduler", argv, stop_signal="KILL")


def _celery(*arguments: str) -> list[str]:
    return [sys.executable, "-m", "celery", "--app=moderation.config.celery", "--quiet", *arguments]


def prepare_process() -> None:
    """Set what the programs inherit, whether they are forked from this process or run anew."""
    getproctitle()  # It finds the command line only while the environment is as it came.
    defaults = {
        "CELERY_SKIP_CHECKS": "1",  # Django's checks would load every view into every worker
        "MALLOC_ARENA_MAX": "2",  # or each thread grows a heap of its own
        "OMP_NUM_THREADS": "1",  # the processes are the parallelism
    }
    for name, value in defaults.items():
        os.environ.setdefault(name, value)
    # glibc read its variable before it was set.
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 2)
