"""What the scoring routes share: limits, lenient parsing, and errors in each protocol's shape."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from gzip import BadGzipFile, GzipFile
from typing import IO, Any, ClassVar, cast

from django.http import HttpResponse, JsonResponse

from moderation.accounts.endpoints import Endpoint
from moderation.accounts.rights import Right
from moderation.common.api.errors import error_response
from moderation.common.api.json_bodies import JSONParser

MAX_TEXTS = 1000
# Of all the texts of one request, which is answered while the caller waits.
MAX_CHARACTERS = 200_000


@dataclass
class ProtocolError(Exception):
    """`code` and `details` are the protocol's own, if it has any for this."""

    message: str
    code: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    status: int = 400


Wording = Callable[[ProtocolError], Mapping[str, Any]]


class AnyJSON(JSONParser):
    """Many clients call their JSON a form, or nothing, and the other services let them."""

    media_type = "*/*"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        assert parser_context
        if parser_context["request"].META.get("HTTP_CONTENT_ENCODING", "").lower() != "gzip":
            return super().parse(stream)
        try:  # Google's Java client packs what it sends. The size limit counts what is unpacked.
            return super().parse(cast(IO[bytes], GzipFile(fileobj=stream, mode="rb")))
        except (BadGzipFile, EOFError, zlib.error):
            raise ProtocolError("The body is not gzip, as Content-Encoding says.") from None


class DropIn(Endpoint):
    """A route of someone else's protocol."""

    right = Right.SCORE
    parser_classes = [AnyJSON]
    schema = None
    wording: ClassVar[Wording]

    @property
    def asked(self) -> dict[str, Any]:
        if not isinstance(data := self.request.data, dict):
            raise ProtocolError("The body must be a JSON object.")
        return data

    def handle_exception(self, error: Exception) -> Any:
        if isinstance(error, ProtocolError):
            return refusal(type(self).wording, error)
        if (ours := error_response(error, None)) is None:
            raise error
        problem = ProtocolError(ours.data["error"]["message"], status=ours.status_code)
        response = refusal(type(self).wording, problem)
        if "Retry-After" in ours:
            response["Retry-After"] = ours["Retry-After"]
        if problem.status == 401:  # Without a realm, Google's client raises as it reads this.
            response["WWW-Authenticate"] = 'Bearer realm="upstander"'
        return response


def refusal(wording: Wording, error: ProtocolError) -> HttpResponse:
    return JsonResponse({"error": wording(error)}, status=error.status)
