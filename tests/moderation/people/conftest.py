from datetime import timedelta

import pytest
import time_machine

from moderation.privacy.queries import by_id
from tests.support.community import NOON
from tests.support.rest import Rest


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(NOON + timedelta(minutes=5)) as travelling:
        yield travelling


@pytest.fixture
def who(space):
    return lambda id_: by_id(space, id_)


@pytest.fixture
def rest(space):
    return Rest(space, "moderator")
