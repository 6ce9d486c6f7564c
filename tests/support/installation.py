"""A real installation: `upstander` as a user runs it, on a data folder of its own."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch
from urllib.error import HTTPError
from urllib.request import urlopen

from moderation.launcher.key_folder import key_file
from moderation.launcher.servers.embedded import KINDS, running

ROOT = Path(__file__).resolve().parents[2]


# Nothing can listen on port 0. A test that starts no stand-in must not reach the real service.
NOWHERE = {
    f"UPSTANDER_{name}_URL": "http://127.0.0.1:0"
    for name in ("DISCORD", "TWITCH_API", "TWITCH_AUTH", "TWITCH_EVENTS")
}


def without_installation(environ):
    """The environment, less all that could point at somebody's real installation."""
    return {
        name: value
        for name, value in environ.items()
        if name not in {"DATABASE_URL", "BROKER_URL"}
        and not name.startswith(("UPSTANDER_", "CELERY_", "DJANGO_"))
    }


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, seconds=60, slowest=0.5):
    """Return the condition's first true value."""
    start = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - start
        assert waited < seconds, f"still waiting after {seconds} s"
        time.sleep(min(0.05 + waited / 10, slowest))  # Asking takes the cores that do the work.
    return value


def any_reply(request):
    try:
        return urlopen(request, timeout=60)
    except HTTPError as refusal:
        return refusal


class Installation:
    """Runs commands on `folder/data`. Keyword arguments are added to their environment."""

    def __init__(self, folder, **env):
        self.folder = Path(folder)
        self.data = self.folder / "data"
        self.config = self.folder / "config"
        own = {"UPSTANDER_DATA": str(self.data), "XDG_CONFIG_HOME": str(self.config)}
        self.env = without_installation(os.environ) | NOWHERE | own | env
        self.program = [sys.executable, str(ROOT / "manage.py")]
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.process = None
        self._log = self.folder / "serve.log"

    @property
    def key_file(self):
        """Where its generated master key is, or would be."""
        with patch.dict(os.environ, XDG_CONFIG_HOME=self.env["XDG_CONFIG_HOME"]):
            return key_file(self.data)

    def run(self, *args, input="", check=True, timeout=120, **env):
        """Run one command to its end, and return its `CompletedProcess`."""
        done = subprocess.run(
            [*self.program, *map(str, args)],
            input=input,
            capture_output=True,
            text=True,
            cwd=self.folder,
            env=self.env | env,
            timeout=timeout,
        )
        assert not (check and done.returncode), done.stderr
        return done

    def python(self, code):
        """Run code with Django set up on this installation, and return what it prints."""
        return self.run("shell", "--no-imports", "--command", code).stdout.strip()

    def servers(self):
        """Hold its embedded servers for a block, which is given DATABASE_URL and BROKER_URL."""
        return running([kind(self.data) for kind in KINDS])

    @contextmanager
    def serving(self, command="serve", *options):
        """Run `serve`, `demo` or `web` until the block ends. It is ready when the block begins."""
        with self.beside(command, "--port", str(self.port), *options) as self.process:
            wait_for(lambda: "Ctrl-C" in self.log or self.process.poll() is not None, 180, 0.05)
            assert self.process.poll() is None, self.log
            yield self

    @contextmanager
    def beside(self, *args):
        """Run a command until the block ends, which is given its process."""
        with self._log.open("w") as log:
            process = subprocess.Popen(
                [*self.program, *args],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.folder,
                env=self.env,
            )
        try:
            yield process
        finally:
            process.send_signal(signal.SIGTERM)
            try:
                process.wait(30)
            finally:
                process.kill()

    def readiness(self):
        with any_reply(f"{self.url}/readyz") as reply:
            return json.load(reply)

    def is_ready(self):
        return self.readiness()["status"] == "ok"

    @property
    def log(self):
        """All that the server and its children have printed."""
        return self._log.read_text(errors="replace")

    @property
    def first_admin_link(self):
        return re.search(r"first admin.*?(https?://\S+)", self.log, re.DOTALL)[1]

    @property
    def login(self):
        """The e-mail address and password that `demo` printed."""
        return re.search(r"E-mail: +(\S+)\s+Password: +(\S+)", self.log).groups()
