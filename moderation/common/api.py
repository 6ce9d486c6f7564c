"""The API's limits, fields and one error shape."""

import json
from collections.abc import Iterator, Mapping
from typing import IO, Any

from django.conf import settings
from django.core.exceptions import BadRequest, PermissionDenied, RequestDataTooBig
from django.db import InterfaceError, OperationalError
from django.http import Http404
from rest_framework import exceptions, parsers, serializers
from rest_framework.response import Response

from moderation.common.errors import Refused
from moderation.common.text import well_formed

MAX_DEPTH = 64
MAX_PROBLEMS = 100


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
            _check_depth(child, depth + 1)


class TextField(serializers.CharField):
    """What a person wrote, as they wrote it: white space, NUL and broken surrogates included."""

    def __init__(self, *, max_length: int, allow_blank: bool = True, **kwargs: Any) -> None:
        super().__init__(
            max_length=max_length, allow_blank=allow_blank, trim_whitespace=False, **kwargs
        )
        self.validators = [check for check in self.validators if hasattr(check, "limit_value")]

    def to_internal_value(self, data: Any) -> str:
        return well_formed(super().to_internal_value(data))


class NameField(TextField):
    """A platform's id or name for something. A number is taken as its digits."""

    def __init__(self, *, allow_blank: bool = False, **kwargs: Any) -> None:
        super().__init__(max_length=500, allow_blank=allow_blank, **kwargs)


def validated(serializer_class: type[serializers.Serializer[Any]], data: object) -> dict[str, Any]:
    serializer = serializer_class(data=data)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def error_body(code: str, message: str, **more: object) -> dict[str, object]:
    return {"error": {"code": code, "message": message, **more}}


def error_response(error: Exception, context: object) -> Response | None:
    def reply(status: int, code: str, message: str, **more: object) -> Response:
        headers = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "5"}}.get(status)
        return Response(error_body(code, message, **more), status=status, headers=headers)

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
        case PermissionDenied():
            return reply(403, "permission_denied", "This key's scope does not allow that.")
        case Http404():
            return reply(404, "not_found", "There is no such thing in this space.")
        case Refused():
            return reply(409, "refused", str(error))
        case RequestDataTooBig():
            return reply(413, "too_large", "A request may be 10 MB at most.")
        case OperationalError() | InterfaceError():
            return reply(503, "unavailable", "The database is unavailable. Send this again.")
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
