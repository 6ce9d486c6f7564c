"""Reads Perspective's requests, and words its errors."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from moderation.common.text import well_formed
from moderation.score_api.endpoints import ProtocolError
from moderation.score_api.perspective import attributes

MAX_BYTES = 20_480
MAX_ATTRIBUTES = 50
_ERROR = "type.googleapis.com/google.commentanalyzer.v1alpha1.Error"
_STATUSES = {
    401: "UNAUTHENTICATED",
    403: "PERMISSION_DENIED",
    404: "NOT_FOUND",
    405: "UNIMPLEMENTED",
    429: "RESOURCE_EXHAUSTED",
    500: "INTERNAL",
    503: "UNAVAILABLE",
}
_PROBABILITY = (None, "PROBABILITY", "SCORE_TYPE_UNSPECIFIED")
_KINDS = {dict: "an object", list: "a list", str: "a string", bool: "true or false"}

T = TypeVar("T")


def wording(error: ProtocolError) -> dict[str, Any]:
    body = {
        "code": error.status,
        "message": error.message,
        "status": _STATUSES.get(error.status, "INVALID_ARGUMENT"),
    }
    if error.status in _STATUSES:
        return body
    detail = {"@type": _ERROR, "errorType": error.code or "INVALID_REQUEST", **error.details}
    return body | {"details": [detail]}


@dataclass(frozen=True)
class Wanted:
    name: str  # as the client spelt it
    attribute: str
    threshold: float


def field(holder: Mapping[str, Any], name: str, kind: type[T]) -> T:
    """As in any Google API, a field that is absent or null is empty."""
    value = _get(holder, name)
    if value is None:
        return kind()
    if not isinstance(value, kind):
        raise ProtocolError(f"{name} must be {_KINDS[kind]}.")
    return value


def comment(body: Mapping[str, Any]) -> str:
    text = well_formed(field(field(body, "comment", dict), "text", str))
    if not text:
        raise ProtocolError("Comment must be non-empty.", "COMMENT_EMPTY")
    if len(text.encode()) > MAX_BYTES:
        raise ProtocolError(f"A comment may be {MAX_BYTES:,} bytes at most.", "COMMENT_TOO_LONG")
    return text


def languages(body: Mapping[str, Any]) -> list[str]:
    codes = field(body, "languages", list)
    if len(codes) > 20 or not all(isinstance(each, str) and len(each) <= 35 for each in codes):
        raise ProtocolError('languages must be a short list of codes, such as ["en"].')
    return [each for each in codes if each]


def wanted(body: Mapping[str, Any]) -> list[Wanted]:
    """An attribute that we do not detect is refused, or left out if the client allows that."""
    if not (requested := _by_attribute(body, "requestedAttributes")):
        raise ProtocolError("Request at least one attribute.", "NO_REQUESTED_ATTRIBUTES")
    found = []
    for name, options in requested.items():
        if _get(options, "scoreType") not in _PROBABILITY:
            raise ProtocolError("The only scoreType is PROBABILITY.")
        if attribute := attributes.meant(name):
            found.append(Wanted(name, attribute, _share(options, "scoreThreshold")))
        elif not field(body, "dropUnsupportedAttributes", bool):
            raise ProtocolError(
                f"Upstander does not detect {name[:60]}. Ask for {', '.join(attributes.NAMES)}, "
                "or set dropUnsupportedAttributes."
            )
    return found


def suggested(body: Mapping[str, Any]) -> dict[str, float]:
    """The summary scores of the attributes that we detect."""
    if not (scores := _by_attribute(body, "attributeScores")):
        raise ProtocolError("Suggest a score for at least one attribute in attributeScores.")
    return {
        attribute: _share(field(each, "summaryScore", dict), "value")
        for name, each in scores.items()
        # Protocol buffers leave out a value of zero, so an empty summary is one.
        if (attribute := attributes.meant(name)) and _get(each, "summaryScore") is not None
    }


def _by_attribute(body: Mapping[str, Any], name: str) -> dict[str, dict[str, Any]]:
    entries = field(body, name, dict)
    if len(entries) > MAX_ATTRIBUTES:
        raise ProtocolError(f"{name} may name {MAX_ATTRIBUTES} attributes at most.")
    if not all(isinstance(each, dict | None) for each in entries.values()):
        raise ProtocolError(f"Each of {name} must be an object.")
    return {attribute: each or {} for attribute, each in entries.items()}


def _share(holder: Mapping[str, Any], name: str) -> float:
    value = _get(holder, name)
    with suppress(OverflowError, TypeError, ValueError):
        share = 0.0 if value is None else float(value)
        if 0 <= share <= 1 and not isinstance(value, bool):
            return share
    raise ProtocolError(f"{name} must be a number from 0 to 1.")


def _get(holder: Mapping[str, Any], name: str) -> Any:
    """Google's APIs take each field in snake case too."""
    return holder.get(name, holder.get(_snake(name)))


@cache
def _snake(name: str) -> str:
    return re.sub("[A-Z]", lambda capital: f"_{capital[0].lower()}", name)
