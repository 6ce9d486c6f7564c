"""gunicorn's settings. It streams request bodies to Django and writes none to disk."""

import logging

worker_class = "gthread"
threads = 8
timeout = 120
graceful_timeout = 5
keepalive = 5
control_socket_disable = True  # it would be made in the home folder

# A path or a query string can hold a one-time token, so no URL is logged.
accesslog = None
loglevel = "warning"


def _without_the_request(record: logging.LogRecord) -> bool:
    for opening in ("Error handling request", "Invalid request"):
        if str(record.msg).startswith(opening):
            record.msg, record.args = opening, ()
    return True


logging.getLogger("gunicorn.error").addFilter(_without_the_request)
