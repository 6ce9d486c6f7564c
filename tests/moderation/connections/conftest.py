import pytest

from moderation.connectors.platforms import PLATFORMS
from tests.support.connections import SAMPLE, connect
from tests.support.rest import Rest


@pytest.fixture(autouse=True)
def _sample_platform(monkeypatch):
    monkeypatch.setitem(PLATFORMS, SAMPLE.name, SAMPLE)


@pytest.fixture
def made(space):
    values = {"homeserver": "http://127.0.0.1:9", "token": "s3cret"}
    return connect(space, SAMPLE, values, rooms=["!lobby"])


@pytest.fixture
def connection(made):
    return made[0]


@pytest.fixture
def own(space, made):
    """The API, as the connection's connector calls it."""
    return Rest(space, key=made[1])
