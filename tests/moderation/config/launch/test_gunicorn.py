import logging

import moderation.config.launch.gunicorn  # noqa: F401 (installs its filter)


def test_a_failed_request_is_logged_without_its_url(caplog):
    log = logging.getLogger("gunicorn.error")
    log.error("Error handling request %s %s", "GET", "/invitations/one-time-token")
    log.warning("Invalid request from ip=127.0.0.1: 'GET /invitations/one-time-token'")
    log.warning("Worker %d ended", 7)
    assert caplog.messages == ["Error handling request", "Invalid request", "Worker 7 ended"]
