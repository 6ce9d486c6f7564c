"""Work that the reply to a request need not wait for."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial

from django.db import connection, transaction
from django.http import HttpRequest, HttpResponse

from moderation.common.middleware import Handler

log = logging.getLogger(__name__)
_waiting: ContextVar[list[Callable[[], None]] | None] = ContextVar("waiting", default=None)


def after_reply(work: Callable[[], None]) -> None:
    """Outside a request it is done at once. It can be lost, so a sweeper must stand behind it."""
    if (waiting := _waiting.get()) is None:
        work()
    else:
        waiting.append(partial(_logging_failure, work))


def _logging_failure(work: Callable[[], None]) -> None:
    try:
        work()
    except Exception:  # Django would pass over it in silence.
        log.exception("Work after a reply failed")


@contextmanager
def without_waiting_for_disk() -> Iterator[None]:
    """A transaction that a crash of PostgreSQL may undo. One around it stays durable."""
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET LOCAL synchronous_commit = off")
        yield


def reply_first(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        waiting: list[Callable[[], None]] = []
        token = _waiting.set(waiting)
        try:
            response = get_response(request)
        finally:
            _waiting.reset(token)
        # The server closes a response once it is sent, and before Django tidies its connections.
        response._resource_closers.extend(waiting)  # type: ignore[attr-defined]
        return response

    return middleware
