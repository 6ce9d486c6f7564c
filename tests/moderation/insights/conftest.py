from datetime import timedelta

import pytest
import time_machine

from tests.support.community import NOON


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(NOON + timedelta(minutes=5)) as travelling:
        yield travelling
