from ipaddress import ip_network

import pytest

from tests.support.connections import connect
from tests.support.rest import Rest


@pytest.fixture
def values():
    """Nothing is ever sent to this address."""
    return {"homeserver": "http://127.0.0.1:9", "access_token": "s3cret"}


@pytest.fixture
def made(space, values):
    return connect(space, "matrix", values, rooms=["!lobby"])


@pytest.fixture
def connection(made):
    return made[0]


@pytest.fixture
def own(space, made):
    """The API, as the connection's connector calls it."""
    return Rest(space, key=made[1])


@pytest.fixture
def loopback(settings):
    settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1")]
