import pytest

from tests.support.complaints import configure
from tests.support.rest import Rest


@pytest.fixture
def platform(space):
    return Rest(space, "platform")


@pytest.fixture
def at_once(space):
    configure(space, undo_seconds=0)
