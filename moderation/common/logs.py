"""Logs that say where something broke, and never what anyone wrote."""

import copy
import json
import logging
import os
import traceback
from collections.abc import Iterator
from contextvars import ContextVar
from datetime import UTC, datetime
from http import HTTPMethod

from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError, ProgrammingError
from kombu.exceptions import OperationalError as BrokerError
from redis.exceptions import ConnectionError as BrokerConnectionError

# These exceptions describe the installation. Any other may quote a user's value.
_SAFE_TO_QUOTE = (
    *(ImportError, ImproperlyConfigured, NameError, ConnectionError),
    *(OperationalError, ProgrammingError, BrokerError, BrokerConnectionError),
)
_NUMBERS = ("status_code", "milliseconds")


# What this thread is working on: a request or a task.
context: ContextVar[dict[str, str]] = ContextVar("context")


class DiscreetFormatter(logging.Formatter):
    """A line of JSON, or text where a person is reading."""

    def __init__(self) -> None:
        super().__init__()
        chosen = os.environ.get("UPSTANDER_LOG_FORMAT")
        self._as_text = chosen == "text" if chosen else os.isatty(2)

    def format(self, record: logging.LogRecord) -> str:
        error = record.exc_info[1] if record.exc_info else None
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            **_said(copy.copy(record), error),
            **context.get({}),
        }
        trace = list(describe(error))
        if self._as_text:
            return "\n".join([" ".join(map(str, entry.values())), *trace])
        return json.dumps(entry | ({"error": "\n".join(trace)} if trace else {}))


def _said(record: logging.LogRecord, error: BaseException | None) -> dict[str, object]:
    if request := getattr(record, "request", None):
        # A path can hold a one-time token; its route cannot.
        route = getattr(getattr(request, "resolver_match", None), "route", "no route")
        method = request.method if request.method in HTTPMethod.__members__ else "other"
        numbers = {name: getattr(record, name) for name in _NUMBERS if hasattr(record, name)}
        return {"message": f"{method} {route}", **numbers}
    if error and isinstance(record.args, dict) and "exc" in record.args:
        record.args = {**record.args, "exc": type(error).__name__}  # Celery's task failures.
    elif isinstance(record.args, tuple):
        record.args = tuple(_name(a) if isinstance(a, Exception) else a for a in record.args)
    if isinstance(record.msg, Exception):
        record.msg = _name(record.msg)
    return {"message": record.getMessage()}


def describe(error: BaseException | None) -> Iterator[str]:
    if error is None:
        return
    yield from describe(error.__cause__)
    yield "".join(traceback.format_tb(error.__traceback__)).rstrip()
    yield _name(error)


def _name(error: BaseException) -> str:
    # After its first line, a database's error quotes the statement.
    said = str(error).partition("\n")[0] if isinstance(error, _SAFE_TO_QUOTE) else ""
    return type(error).__name__ + (said and f": {said}")
