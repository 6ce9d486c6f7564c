"""Django's own errors, in the protocol of the path that they happen on."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse

from moderation.score_api import moderations
from moderation.score_api.endpoints import ProtocolError, refusal
from moderation.score_api.perspective import protocol

_WORDINGS = {
    "v1": moderations.wording,
    "v1alpha1": protocol.wording,
    "$discovery": protocol.wording,
}
_MESSAGES = {
    400: "The request is malformed, or names a host that this server does not answer for.",
    404: "Upstander has no such route.",
    500: "Something broke on the server. Its log says where.",
}

Handler = Callable[..., HttpResponse]


def in_protocol(status: int, otherwise: Handler) -> Handler:
    @wraps(otherwise)
    def handle(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if wording := _WORDINGS.get(request.path_info.lstrip("/").partition("/")[0]):
            return refusal(wording, ProtocolError(_MESSAGES[status], status=status))
        return otherwise(request, *args, **kwargs)

    return handle
