"""JSON in and out, within limits."""

import json
from collections.abc import Iterable, Mapping
from typing import IO, Any

from django.conf import settings
from django.core.exceptions import (
    RequestDataTooBig,
)
from rest_framework import exceptions, negotiation, parsers, renderers
from rest_framework.request import Request

from moderation.common.limits import MAX_DEPTH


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
