"""gunicorn's settings. It streams request bodies to Django and writes none to disk."""

import gc
import logging

from moderation.common.logs import describe

worker_class = "gthread"
threads = 8
preload_app = True
timeout = 120
graceful_timeout = 5
keepalive = 5
forwarder_headers = ""  # or a request could set SCRIPT_NAME, and so the start of our links
control_socket_disable = True  # it would be made in the home folder

# A path or a query string can hold a one-time token or an API key, so no URL is logged.
accesslog = None
loglevel = "warning"


def when_ready(server: object) -> None:
    """No request is taken until this returns, so a healthy service is a ready one."""
    from django.urls import get_resolver

    from moderation.policy.warmup import warm_up

    get_resolver().reverse_dict  # noqa: B018 (imports every view, and compiles every route)
    warm_up()


def post_request(worker: object, request: object) -> None:
    """Collect garbage between requests. Otherwise Python would pause in the middle of one."""
    young, middle, old = gc.get_count()
    first, second, third = gc.get_threshold()
    if young > first // 40:
        gc.collect(2 if old > third else 1 if middle > second else 0)


def _without_the_request(record: logging.LogRecord) -> bool:
    for opening in ("Error handling request", "Invalid request", "Socket error"):
        if str(record.msg).startswith(opening):
            record.msg, record.args = opening, ()
            if record.exc_info:  # An exception's own words can quote the request too.
                record.msg = "\n".join([opening, *describe(record.exc_info[1])])
                record.exc_info = None
    return True


logging.getLogger("gunicorn.error").addFilter(_without_the_request)
