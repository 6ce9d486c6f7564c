import logging

import moderation.config.launch.gunicorn  # noqa: F401 (installs its filter)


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
