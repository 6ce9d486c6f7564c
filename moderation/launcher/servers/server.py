"""What the embedded servers share: a private socket, and leases that decide how long they run."""

import dataclasses
import fcntl
import hmac
import json
import os
import secrets
import shutil
import stat
import subprocess
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar

from moderation.launcher.errors import LaunchError
from moderation.launcher.files import is_free, locked, open_private, try_lock, write_private
from moderation.launcher.folder import state_folder
from moderation.launcher.process import IMPORT_ROOT, Program

PATIENCE_SECONDS = 300  # PostgreSQL may have a crash to recover from
MAX_LOG_BYTES = 1_000_000


class Server(ABC):
    """One embedded server of one data folder. It runs while any process holds a lease on it."""

    name: ClassVar[str]
    variable: ClassVar[str]  # the environment variable that names an outside server instead

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        state = state_folder(self.folder)
        stem = self.name.lower()
        self.log = state / f"{stem}.log"
        self._leases = state / f"{stem}.leases"
        self._running = state / f"{stem}.running"
        self._keeper: subprocess.Popen[bytes] | None = None
        self.secret = _secret(state)
        # A socket's path is limited to about 100 bytes, so it cannot lie in the data folder. Every
        # process must work out the same place, whatever its TMPDIR, and a copied folder another.
        digest = hmac.digest(self.secret.encode(), bytes(self.folder / stem), "sha256")
        self.runtime = Path("/tmp") / f"upstander-{digest.hex()[:20]}"
        self.sockets = self.runtime / "socket"

    @property
    @abstractmethod
    def url(self) -> str:
        """The server's address, which is the same on every start."""

    @abstractmethod
    def prepare(self) -> Program:
        """Make what the server needs, and say how to run it. No other copy is running."""

    @abstractmethod
    def answers(self) -> bool: ...

    @contextmanager
    def lease(self) -> Iterator[None]:
        """Keep the server running, starting it if nobody has. The last to leave sees it stop."""
        try:
            with open_private(self._leases) as lease:
                fcntl.flock(lease, fcntl.LOCK_SH)
                self.revive()
                yield
        finally:
            self._wait_until_stopped()

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (self._is_running() and self._owns_runtime() and self.answers()):
            if self._keeper and self._keeper.poll() is not None:
                raise LaunchError(f"{self.name} did not start: {self._last_words()}")
            if time.monotonic() > deadline:
                raise LaunchError(f"{self.name} does not answer; see {self.log}.")
            self.revive()
            time.sleep(0.03)

    def revive(self) -> bool:
        """Start the server unless it is running, and say whether it had to be started."""
        with open_private(self._running) as running:
            if not try_lock(running):
                return False
            if self._keeper:
                self._keeper.wait()
            self._make_runtime()
            try:
                # The server's processes inherit the lock, so it is held until the last has gone.
                self._start(dataclasses.replace(self.prepare(), pass_fds=[running.fileno()]))
            except BaseException:
                shutil.rmtree(self.runtime, ignore_errors=True)
                raise
        return True

    def _start(self, program: Program) -> None:
        orders = {
            "program": dataclasses.asdict(program),
            "leases": str(self._leases),
            "runtime": str(self.runtime),
        }
        with open_private(self.log) as log:
            if log.tell() > MAX_LOG_BYTES:
                log.truncate(0)
            self._keeper = subprocess.Popen(
                [sys.executable, "-m", "moderation.launcher.servers.keeper"],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                cwd=IMPORT_ROOT,
                env={k: v for k, v in os.environ.items() if k != "UPSTANDER_MASTER_KEY"},
                pass_fds=program.pass_fds,
                start_new_session=True,
            )
        assert self._keeper.stdin is not None
        with self._keeper.stdin as pipe:
            pipe.write(json.dumps(orders).encode())

    def _make_runtime(self) -> None:
        shutil.rmtree(self.runtime, ignore_errors=True)  # left by a crash
        try:
            self.runtime.mkdir(mode=0o700)
        except FileExistsError:
            raise LaunchError(f"{self.runtime} is in the way; remove it and try again.") from None
        self.sockets.mkdir(mode=0o700)

    def _is_running(self) -> bool:
        return not is_free(self._running, fcntl.LOCK_SH)

    def _owns_runtime(self) -> bool:
        """Whether the socket's folder is ours: anyone can take a name in /tmp once it is free."""
        try:
            found = self.runtime.lstat()
        except FileNotFoundError:
            return False
        return stat.S_ISDIR(found.st_mode) and found.st_uid == os.geteuid()

    def _wait_until_stopped(self) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self._is_running():
            leased = not is_free(self._leases) and is_free(self._leases, fcntl.LOCK_SH)
            if leased or time.monotonic() > deadline:
                return
            time.sleep(0.02)
        if self._keeper:
            self._keeper.wait()

    def _last_words(self) -> str:
        lines = self.log.read_text(errors="replace").strip().splitlines()[-5:] or ["no reason"]
        fatal = [line for line in lines if "FATAL" in line or "PANIC" in line]
        return f"{(fatal or lines)[-1]} (see {self.log})"


def _secret(state: Path) -> str:
    path = state / "password"
    with locked(state / "password.lock"):
        if not path.exists():
            write_private(path, secrets.token_hex(24))
        return path.read_text().strip()
