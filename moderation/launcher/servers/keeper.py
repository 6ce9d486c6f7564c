"""The process that keeps one embedded server for as long as anybody holds a lease on it.

It belongs to no command, so the command that started a server can end while others still use it.
`Server` starts it, with its orders as JSON on standard input.
"""

import fcntl
import json
import os
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path

from moderation.launcher.files import open_private, try_lock
from moderation.launcher.process import Child, Program, Stopped, stopping_on_signals


def keep(program: Program, leases: Path, runtime: Path) -> None:
    # systemd's cleaner of /tmp passes over a locked folder.
    fcntl.flock(os.open(runtime, os.O_RDONLY), fcntl.LOCK_SH)
    with open_private(leases) as lease:
        child = Child(program)
        try:
            # The lock is granted when the last lease ends, and holds newcomers off until we exit.
            while child.status is None and not try_lock(lease):
                time.sleep(0.05)
        finally:
            child.stop()
            shutil.rmtree(runtime, ignore_errors=True)


if __name__ == "__main__":
    orders = json.load(sys.stdin)
    with suppress(Stopped), stopping_on_signals():
        keep(Program(**orders["program"]), Path(orders["leases"]), Path(orders["runtime"]))
