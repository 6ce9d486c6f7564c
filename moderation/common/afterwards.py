"""Work that the reply to a request need not wait for."""

from collections.abc import Callable
from contextvars import ContextVar

from django.http import HttpRequest, HttpResponse

from moderation.common.middleware import Handler

_waiting: ContextVar[list[Callable[[], None]] | None] = ContextVar("waiting", default=None)


def after_reply(work: Callable[[], None]) -> None:
    """Outside a request it is done at once. It can be lost, so a sweeper must stand behind it."""
    if (waiting := _waiting.get()) is None:
        work()
    else:
        waiting.append(work)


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
