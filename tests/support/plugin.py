"""The pytest plugin: gives each run its own servers and master key, whatever the shell has set."""

import base64
import os
import shutil
import tempfile
from pathlib import Path

import pytest

from moderation.launcher.servers import postgres
from moderation.launcher.servers.embedded import embedded
from tests.support.installation import NOWHERE, without_installation

SERVERS = pytest.StashKey[list]()


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(early_config):
    """Set the addresses before pytest-django reads the settings. Nothing is started yet."""
    for name in os.environ.keys() - without_installation(os.environ).keys():
        del os.environ[name]
    os.environ.update(NOWHERE)
    folder = Path(tempfile.mkdtemp(prefix="upstander-tests-"))
    early_config.add_cleanup(lambda: shutil.rmtree(folder))
    postgres.SETTINGS["fsync"] = "off"  # For this server alone: installations are other processes.
    early_config.stash[SERVERS] = servers = embedded(folder)
    os.environ.update({server.variable: server.url for server in servers})
    os.environ["UPSTANDER_DATA"] = str(folder)
    os.environ["XDG_CONFIG_HOME"] = str(folder / "config")
    os.environ["UPSTANDER_MASTER_KEY"] = base64.urlsafe_b64encode(os.urandom(32)).decode()
    return (yield)


def pytest_configure(config):
    # Registered after pytest-django, so that these fixtures override its own.
    config.pluginmanager.import_plugin("tests.support.fixtures")
