"""Logs that say where something broke, and never what anyone wrote."""

import copy
import logging
import traceback
from collections.abc import Iterator

from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError, ProgrammingError

# These speak of the installation. Any other exception may quote the value that it choked on.
_SAFE_TO_QUOTE = (ImportError, ImproperlyConfigured, NameError, OperationalError, ProgrammingError)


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
        return "\n".join([super().format(record), *_describe(error)])


def _describe(error: BaseException | None) -> Iterator[str]:
    if error is None:
        return
    yield from _describe(error.__cause__)
    yield "".join(traceback.format_tb(error.__traceback__)).rstrip()
    yield type(error).__name__ + (f": {error}" if isinstance(error, _SAFE_TO_QUOTE) else "")
