"""Running a Python program in a fork, so that it shares all that this process has loaded."""

import os
import runpy
import signal
import subprocess
import sys
import time
import traceback
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn


class Fork:
    """As `python -m MODULE ARGUMENTS`, with the part of `Popen` that a `Child` needs.

    Make one only while no other thread runs, and no connection is open.
    """

    def __init__(
        self, command: Sequence[str], *, group: int, cwd: str, pass_fds: Collection[int]
    ) -> None:
        self._command = command
        self._status: int | None = None
        sys.stdout.flush()
        sys.stderr.flush()
        self.pid = os.fork()
        if not self.pid:
            _run_in_child(command, group, cwd, pass_fds)
        # Parent and child both set the group, so it is set whichever runs first.
        with suppress(OSError):
            os.setpgid(self.pid, group)

    def poll(self) -> int | None:
        if self._status is None:
            ended, status = os.waitpid(self.pid, os.WNOHANG)
            self._status = os.waitstatus_to_exitcode(status) if ended else None
        return self._status

    def wait(self, timeout: float = float("inf")) -> int:
        deadline = time.monotonic() + timeout
        while (status := self.poll()) is None:
            if time.monotonic() > deadline:
                raise subprocess.TimeoutExpired(self._command, timeout)
            time.sleep(0.02)
        return status

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            os.kill(self.pid, number)


def _run_in_child(command: Sequence[str], group: int, cwd: str, keep: Collection[int]) -> NoReturn:
    """Run the program in the child process.

    This must never return or raise: unwinding the parent's stack would stop its servers.
    """
    status = 1
    try:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)
        os.setpgid(0, group)
        os.chdir(cwd)
        _drop_inherited_files(keep)
        sys.argv = list(command)
        runpy.run_module(command[0], run_name="__main__", alter_sys=True)
        status = 0
    except SystemExit as leaving:
        status = leaving.code if isinstance(leaving.code, int) else int(bool(leaving.code))
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status)


def _drop_inherited_files(keep: Collection[int]) -> None:
    """Drop the parent's locks and pipes.

    Their descriptor numbers stay in use, because inherited objects still refer to them.
    """
    nothing = os.open(os.devnull, os.O_RDWR)
    for number in [int(each.name) for each in Path("/dev/fd").iterdir()]:
        if number not in (1, 2, nothing, *keep):
            os.dup2(nothing, number, inheritable=number == 0)
    os.dup2(2, 1)
