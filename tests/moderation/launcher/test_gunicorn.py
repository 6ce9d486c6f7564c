import gc
import logging
import weakref
from math import prod

import pytest

from moderation.launcher.gunicorn import post_request


def test_a_failed_request_is_logged_without_its_url(caplog):
    log = logging.getLogger("gunicorn.error")
    log.error("Error handling request %s %s", "GET", "/invitations/one-time-token")
    log.warning("Invalid request from ip=127.0.0.1: 'GET /invitations/one-time-token'")
    log.warning("Worker %d ended", 7)
    assert caplog.messages == ["Error handling request", "Invalid request", "Worker 7 ended"]


def test_an_exception_is_logged_without_its_words(caplog):
    url = "/v1alpha1/comments:analyze?key=secret"
    try:
        int(url)
    except ValueError:
        logging.getLogger("gunicorn.error").exception("Error handling request %s", url)
    assert "int(url)" in caplog.text
    assert "ValueError" in caplog.text
    assert "secret" not in caplog.text


class Cycle:
    def __init__(self):
        self.itself = self


@pytest.mark.parametrize("generation", [1, 2])
def test_cycles_are_freed_between_requests_however_long_they_lived(generation):
    def request():
        left = [weakref.ref(Cycle()) for _ in range(gc.get_threshold()[0] // 20)]
        post_request(None, None)
        return left

    gc.collect()
    lasting = Cycle()
    assert not any(each() for each in request())
    gc.collect(generation - 1)
    lasting = weakref.ref(lasting)
    for _ in range(prod(each + 2 for each in gc.get_threshold()[1 : generation + 1])):
        request()
    assert lasting() is None
