"""The API's one error shape."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from django.core.exceptions import (
    BadRequest,
    PermissionDenied,
    RequestDataTooBig,
    TooManyFieldsSent,
)
from django.db import InterfaceError, InternalError, OperationalError
from django.http import Http404
from psycopg.errors import DiskFull, ReadOnlySqlTransaction
from rest_framework import exceptions
from rest_framework.response import Response

from moderation.common import heartbeats
from moderation.common.errors import Refused

MAX_PROBLEMS = 100


class LengthRequired(exceptions.APIException):
    status_code = 411
    default_code = "length_required"
    default_detail = "Send the body with a Content-Length, and not in chunks."


def error_body(code: str, message: str, details: Iterable[object] = ()) -> dict[str, object]:
    return {"error": {"code": code, "message": message, "details": list(details)}}


def error_response(error: Exception, context: object) -> Response | None:
    """What this does not know goes on to Django, which logs it and calls `views.server_error`."""

    def reply(status: int, code: str, message: str, details: Iterable[object] = ()) -> Response:
        wait = max(1, math.ceil(getattr(error, "wait", None) or 5))
        later = {"Retry-After": str(wait)}
        headers = {401: {"WWW-Authenticate": "Bearer"}, 429: later, 503: later}.get(status)
        return Response(error_body(code, message, details), status=status, headers=headers)

    match error:
        case exceptions.ValidationError():
            problems = list(_problems(error.detail))[:MAX_PROBLEMS]
            first = problems[0]
            message = f"{first['path'] or 'body'}: {first['message']}"
            return reply(400, "invalid", message, details=problems)
        case exceptions.APIException():
            return reply(error.status_code, error.default_code, str(error.detail))
        case BadRequest():
            return reply(400, "invalid", str(error))
        case TooManyFieldsSent():
            return reply(400, "invalid", "A form or a query may have 1,000 fields at most.")
        case PermissionDenied():
            return reply(403, "permission_denied", "This key's scope does not allow that.")
        case Http404():
            return reply(404, "not_found", "There is no such thing in this space.")
        case Refused():
            return reply(409, "refused", str(error))
        case RequestDataTooBig():
            return reply(413, "too_large", "A request may be 10 MB at most.")
        case OperationalError(__cause__=DiskFull()):
            # The database still answers reads, so a health probe would not notice this.
            heartbeats.DISK_FULL.beat()
            return reply(503, "unavailable", "The database's disk is full. Send this again.")
        case OperationalError() | InterfaceError():
            return reply(503, "unavailable", "The database is unavailable. Send this again.")
        case InternalError(__cause__=ReadOnlySqlTransaction()):
            return reply(503, "unavailable", "The database is read-only. Send this again.")
    return None


def _problems(
    detail: Any, path: str = "", index: int | None = None, field: str | None = None
) -> Iterator[dict[str, object]]:
    """Flatten DRF's nested errors, naming for each the item of the batch and its field."""
    if isinstance(detail, str):
        yield {"path": path, "index": index, "field": field, "message": detail}
        return
    for key, child in detail.items() if isinstance(detail, dict) else enumerate(detail):
        if isinstance(child, str) or key == "non_field_errors":
            yield from _problems(child, path, index, field)
        elif isinstance(key, int):
            yield from _problems(child, f"{path}[{key}]", key if index is None else index, field)
        else:
            yield from _problems(child, f"{path}.{key}".lstrip("."), index, key)
