"""A child process that cannot outlive its parent, and neither can its own children."""

import os
import signal
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from moderation.launcher.forks import Fork

# Python children start here, so that they import this copy of the project and nothing from the
# folder that the operator happens to be in.
IMPORT_ROOT = Path(__file__).resolve().parents[2]
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

# The watchdog leads the child's process group and reads a pipe that only the parent holds. However
# the parent ends, kill -9 included, the pipe closes and the watchdog kills the group.
WATCHDOG = 'trap "" HUP INT TERM; read -r _; kill -s "$1" 0; sleep 1; kill -s KILL 0'


@dataclass(frozen=True)
class Program:
    """What to run, and how to ask it to stop."""

    name: str
    argv: Sequence[str]
    cwd: str = str(IMPORT_ROOT)
    env: dict[str, str] | None = None
    account: tuple[int, int] | None = None  # user and group ids to drop to
    pass_fds: Sequence[int] = ()
    stop_signal: str = "TERM"
    grace_seconds: float = 8
    niceness: int = 0

    def options(self) -> dict[str, Any]:
        """Keyword arguments for `subprocess`."""
        options: dict[str, Any] = {"cwd": self.cwd, "env": self.env, "pass_fds": self.pass_fds}
        if self.account:
            options |= {"user": self.account[0], "group": self.account[1], "extra_groups": []}
        return options


class Child:
    """A running program. Its output goes to standard error.

    With `fork`, the program is `python -m MODULE`, and takes this process's environment.
    """

    def __init__(self, program: Program, *, fork: bool = False) -> None:
        self.program = program
        self._deadline: float | None = None
        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", WATCHDOG, "upstander-watchdog", program.stop_signal],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={"PATH": os.environ.get("PATH", os.defpath)},
            process_group=0,
        )
        try:
            self._process = self._fork() if fork else self._spawn()
            if program.niceness:
                own = os.getpriority(os.PRIO_PROCESS, 0)
                os.setpriority(os.PRIO_PROCESS, self._process.pid, own + program.niceness)
        except BaseException:
            self._end_group()
            raise

    def _spawn(self) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            self.program.argv,
            stdin=subprocess.DEVNULL,
            stdout=2,
            process_group=self._watchdog.pid,
            **self.program.options(),
        )

    def _fork(self) -> Fork:
        program = self.program
        _python, _m, *command = program.argv
        return Fork(command, group=self._watchdog.pid, cwd=program.cwd, pass_fds=program.pass_fds)

    @property
    def status(self) -> int | None:
        """The exit status, or None while it runs."""
        return self._process.poll()

    def ask_to_stop(self) -> None:
        if self._deadline is None:
            self._deadline = time.monotonic() + self.program.grace_seconds
            self._process.send_signal(signal.Signals[f"SIG{self.program.stop_signal}"])

    def stop(self) -> None:
        """Give the program its time to finish, then end whatever is left of it."""
        self.ask_to_stop()
        assert self._deadline is not None
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(max(0, self._deadline - time.monotonic()))
        finally:
            self._end_group()
            self._process.wait()

    def _end_group(self) -> None:
        # Until the watchdog is reaped, no other process can be given its id.
        if self._watchdog.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._watchdog.pid, signal.SIGKILL)
            self._watchdog.communicate()


class Stopped(KeyboardInterrupt):
    """Raised in the main thread when a signal asks the process to stop."""

    def __init__(self, number: int) -> None:
        self.number = number


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """Make SIGTERM and SIGHUP unwind the stack as Ctrl-C does."""

    def stop(number: int, frame: object) -> None:
        raise Stopped(number)

    before = {number: signal.signal(number, stop) for number in STOP_SIGNALS}
    if before[signal.SIGHUP] == signal.SIG_IGN:  # under nohup
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
