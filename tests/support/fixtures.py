"""Fixtures that every test can ask for."""

import os
import shutil
import subprocess

import pytest

from moderation.launcher.files import locked
from moderation.launcher.servers.embedded import running
from tests.support.chromium import chromium
from tests.support.installation import Installation
from tests.support.plugin import SERVERS


@pytest.fixture(scope="session")
def servers(pytestconfig):
    """This run's PostgreSQL and Valkey, started on first use: DATABASE_URL and BROKER_URL."""
    with running(pytestconfig.stash[SERVERS]) as addresses:
        yield addresses


@pytest.fixture(scope="session")
def django_db_modify_db_settings(servers):
    """pytest-django asks for this just before it creates the test database."""


@pytest.fixture
def installation(tmp_path):
    """An installation with an empty data folder, and nothing running."""
    return Installation(tmp_path)


@pytest.fixture(scope="session")
def migrated(tmp_path_factory):
    """Makes installations that have been started once. Copying one is quicker than migrating."""
    base = tmp_path_factory.getbasetemp()
    first = Installation(base.parent if "PYTEST_XDIST_WORKER" in os.environ else base)
    with locked(first.folder / "first.lock"):  # One for all the processes of a run.
        if not (done := first.folder / "first.done").exists():
            first.python("pass")
            done.touch()

    def copy(**env):
        installation = Installation(tmp_path_factory.mktemp("my site"), **env)
        subprocess.run(["cp", "-a", first.data, installation.data], check=True)
        installation.key_file.parent.mkdir(parents=True)
        shutil.copy(first.key_file, installation.key_file)
        return installation

    return copy


@pytest.fixture(scope="module")
def served(migrated):
    """An installation that `upstander serve` runs for the whole module."""
    with migrated().serving() as installation:
        yield installation


@pytest.fixture(scope="module")
def browser():
    with pytest.MonkeyPatch.context() as patch, chromium() as browser:
        # Playwright runs an event loop in this thread, which Django takes for async code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        yield browser


@pytest.fixture
def page(browser):
    """A page with no cookies."""
    with browser.new_context() as context:
        yield context.new_page()
