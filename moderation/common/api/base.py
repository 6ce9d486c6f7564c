"""The API's limits, fields and one error shape."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import IO, Any

from django.conf import settings
from django.core.exceptions import (
    BadRequest,
    PermissionDenied,
    RequestDataTooBig,
    TooManyFieldsSent,
)
from django.db import InterfaceError, InternalError, OperationalError
from django.http import Http404, QueryDict
from drf_spectacular.utils import extend_schema_field
from psycopg.errors import DiskFull, ReadOnlySqlTransaction
from rest_framework import exceptions, negotiation, parsers, renderers, serializers
from rest_framework.fields import empty
from rest_framework.request import Request
from rest_framework.response import Response

from moderation.common import heartbeats
from moderation.common.errors import Refused
from moderation.common.limits import MAX_DEPTH, MAX_ID, MAX_NAME
from moderation.common.text import well_formed

MAX_PROBLEMS = 100

Shape = type[serializers.Serializer[Any]]


class LengthRequired(exceptions.APIException):
    status_code = 411
    default_code = "length_required"
    default_detail = "Send the body with a Content-Length, and not in chunks."


class AlwaysJSON(negotiation.DefaultContentNegotiation):
    """Each route has one kind of reply, so neither `Accept` nor `?format=` can refuse it."""

    def select_renderer(
        self,
        request: Request,
        offered: Iterable[renderers.BaseRenderer],
        format_suffix: str | None = None,
    ) -> tuple[renderers.BaseRenderer, str]:
        renderer = next(iter(offered))
        return renderer, renderer.media_type


class JSONParser(parsers.BaseParser):
    media_type = "application/json"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        body = stream.read(settings.MAX_REQUEST_BYTES + 1)
        if len(body) > settings.MAX_REQUEST_BYTES:
            raise RequestDataTooBig
        try:
            data = json.loads(body, strict=False)
            _check_depth(data)
        except RecursionError:
            raise exceptions.ParseError(f"JSON may be nested {MAX_DEPTH} deep at most.") from None
        except json.JSONDecodeError as error:
            raise exceptions.ParseError(f"The body is not JSON: {error}.") from None
        except ValueError:
            raise exceptions.ParseError("The body is not JSON in UTF-8.") from None
        return data


def _check_depth(value: object, depth: int = 1) -> None:
    if isinstance(value, dict | list):
        if depth > MAX_DEPTH:
            raise RecursionError
        for child in value.values() if isinstance(value, dict) else value:
            if type(child) is not str:
                _check_depth(child, depth + 1)


class TextField(serializers.CharField):
    """What a person wrote, as they wrote it: white space, NUL and broken surrogates included."""

    def __init__(self, *, max_length: int, allow_blank: bool = True, **kwargs: Any) -> None:
        super().__init__(
            max_length=max_length, allow_blank=allow_blank, trim_whitespace=False, **kwargs
        )
        self.validators = [check for check in self.validators if hasattr(check, "limit_value")]

    def run_validation(self, data: Any = empty) -> Any:
        if type(data) is str and 0 < len(data) <= (self.max_length or 0) and not self.min_length:
            return well_formed(data)  # All that the rest would come to, at a tenth of the cost.
        return super().run_validation(data)

    def to_internal_value(self, data: Any) -> str:
        return well_formed(super().to_internal_value(data))


@extend_schema_field({"type": ["string", "integer"]})
class NameField(TextField):
    """A platform's id or name for something. A number is taken as its digits."""

    def __init__(self, *, allow_blank: bool = False, **kwargs: Any) -> None:
        super().__init__(max_length=MAX_NAME, allow_blank=allow_blank, **kwargs)


class IdField(serializers.IntegerField):
    """Our own number for something."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(min_value=1, max_value=MAX_ID, **kwargs)


class NumberField(serializers.FloatField):
    """Finite. NaN would pass any pair of bounds."""

    def to_internal_value(self, data: Any) -> float:
        if isinstance(data, bool) or not math.isfinite(value := super().to_internal_value(data)):
            self.fail("invalid")
        return value


class OptionalChoice(serializers.ChoiceField):
    """In a reply, a choice that was not made is null, though its column holds an empty string."""

    def __init__(self, choices: Iterable[str], **kwargs: Any) -> None:
        super().__init__(list(choices), allow_null=True, **kwargs)

    def to_representation(self, value: Any) -> Any:
        return super().to_representation(value) or None


class With:
    """A row with more attributes, for a reply that is drawn from several places."""

    def __init__(self, row: object, **more: object) -> None:
        self.__dict__.update(more, _row=row)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._row, name)


class PageQuery(serializers.Serializer[Any]):
    limit = serializers.IntegerField(
        min_value=1, max_value=1000, default=100, help_text="The most results on a page."
    )
    cursor = serializers.CharField(
        required=False, allow_blank=True, help_text="As it stands in `next`."
    )


class Paged(serializers.Serializer[Any]):
    """Marks a reply whose route takes `PageQuery`."""


@cache
def paged(shape: Shape) -> Shape:
    """The reply of a list: `results` of this shape, and `next`."""
    name = shape.__name__.removesuffix("Serializer")
    results = shape(many=True)
    onward = serializers.CharField(allow_null=True, help_text="The next page's address, if any.")
    return type(f"{name}Page", (Paged,), {"results": results, "next": onward})


class QueuedSerializer(serializers.Serializer[Any]):
    queued = serializers.IntegerField(help_text="How many will be tried again.")


def validated(shape: Shape, data: object, **context: object) -> dict[str, Any]:
    serializer = shape(data=data, context=context)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def validated_query(shape: Shape, query: QueryDict, **context: object) -> dict[str, Any]:
    """Read as a form, `?speaker=` would list everyone's, and `?a=1&a=2` would drop the first."""
    known = shape().fields
    if twice := [name for name, values in query.lists() if name in known and values[1:]]:
        raise serializers.ValidationError({name: ["Give it once."] for name in twice})
    return validated(shape, query.dict(), **context)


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
            heartbeats.DISK_FULL.beat()  # The database still answers, so no probe would find this.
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
