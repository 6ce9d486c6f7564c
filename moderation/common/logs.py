"""Logs that say where something broke, and never what anyone wrote."""

import copy
import logging
import traceback
from collections.abc import Iterator

from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError, ProgrammingError
from kombu.exceptions import OperationalError as BrokerError
from redis.exceptions import ConnectionError as BrokerConnectionError

# These speak of the installation. Any other exception may quote the value that it choked on.
_SAFE_TO_QUOTE = (
    *(ImportError, ImproperlyConfigured, NameError, ConnectionError),
    *(OperationalError, ProgrammingError, BrokerError, BrokerConnectionError),
)


class DiscreetFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        record = copy.copy(record)
        error = record.exc_info[1] if record.exc_info else None
        record.exc_info = record.exc_text = None
        if request := getattr(record, "request", None):
            # A path can hold a one-time token; its route cannot.
            route = getattr(getattr(request, "resolver_match", None), "route", "no route")
            record.msg, record.args = "%s at %s", (getattr(record, "status_code", ""), route)
        elif error and isinstance(record.args, dict) and "exc" in record.args:
            record.args = {**record.args, "exc": type(error).__name__}  # Celery's task failures.
        elif isinstance(record.args, tuple):
            record.args = tuple(_name(a) if isinstance(a, Exception) else a for a in record.args)
        if isinstance(record.msg, Exception):
            record.msg = _name(record.msg)
        return "\n".join([super().format(record), *_describe(error)])


def _describe(error: BaseException | None) -> Iterator[str]:
    if error is None:
        return
    yield from _describe(error.__cause__)
    yield "".join(traceback.format_tb(error.__traceback__)).rstrip()
    yield _name(error)


def _name(error: BaseException) -> str:
    # After its first line, a database's error quotes the statement.
    said = str(error).partition("\n")[0] if isinstance(error, _SAFE_TO_QUOTE) else ""
    return type(error).__name__ + (said and f": {said}")
