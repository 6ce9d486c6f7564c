"""gunicorn's settings. It streams request bodies to Django and writes none to disk."""

import logging

from moderation.common.logs import DiscreetFormatter

worker_class = "gthread"
threads = 8
timeout = 120
graceful_timeout = 5
keepalive = 5
control_socket_disable = True  # it would be made in the home folder

# A path or a query string can hold a one-time token or an API key, so no URL is logged.
accesslog = None
loglevel = "warning"


def post_worker_init(worker: object) -> None:
    """Until this returns the worker takes no request, so a healthy service is a ready one."""
    from moderation.dropin.warmup import warm_up

    warm_up()


def _without_the_request(record: logging.LogRecord) -> bool:
    for opening in ("Error handling request", "Invalid request", "Socket error"):
        if str(record.msg).startswith(opening):
            record.msg, record.args = opening, ()
            if record.exc_info:  # An exception's own words can quote the request too.
                _, _, trace = DiscreetFormatter().format(record).partition("\n")
                record.msg, record.exc_info = f"{opening}\n{trace}", None
    return True


logging.getLogger("gunicorn.error").addFilter(_without_the_request)
