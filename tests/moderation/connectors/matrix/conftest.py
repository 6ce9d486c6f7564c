import pytest

from tests.support.connectors.matrix import Harbour
from tests.support.servers.synapse import running


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture(scope="session")
def synapse(tmp_path_factory):
    with running(tmp_path_factory.mktemp("synapse")) as server:
        yield server


@pytest.fixture
def harbour(synapse):
    return Harbour(synapse)
