import threading

import pytest

from moderation.score_api.semaphore import FairSemaphore
from tests.support.installation import wait_for


def test_those_who_wait_go_in_order_and_ahead_of_a_newcomer():
    turnstile, order = FairSemaphore(1), []

    def go(name):
        with turnstile.turn():
            order.append(name)

    with turnstile.turn():
        for name in range(4):
            threading.Thread(target=go, args=[name], daemon=True).start()
            wait_for(lambda name=name: len(turnstile._waiting) > name)
        assert order == []
    go("newcomer")
    assert order == [0, 1, 2, 3, "newcomer"]


def test_an_error_gives_its_place_back():
    turnstile = FairSemaphore(2)
    with pytest.raises(KeyError), turnstile.turn(), turnstile.turn():
        raise KeyError
    assert turnstile._free == 2
