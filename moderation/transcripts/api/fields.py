"""The fields of messages and people that several routes take."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from moderation.transcripts.formats import parse_time
from moderation.transcripts.formats.records import Span
from moderation.transcripts.models import MAX_PLATFORM

MAX_QUOTES = 100


@extend_schema_field(
    {"oneOf": [{"type": "string", "format": "date-time"}, {"type": "number", "minimum": 0}]}
)
class TimeField(serializers.DateTimeField):
    def to_internal_value(self, value: Any) -> datetime:
        try:
            return parse_time(value)
        except ValueError:
            raise serializers.ValidationError(
                "Give a time from 1900 to 2999: in ISO 8601, such as 2026-05-01T18:30:00Z, "
                "or as seconds since 1970."
            ) from None


class PseudonymField(serializers.RegexField):
    """Nothing else that names a person may stand in an address."""

    def __init__(self, **kwargs: Any) -> None:
        invalid: dict[str, Any] = {"invalid": "Give a pseudonym, such as amber-heron-42."}
        kwargs.setdefault("help_text", "A pseudonym.")
        super().__init__(r"^[a-z]+-[a-z]+-[0-9]+$", error_messages=invalid, **kwargs)


class PlatformField(serializers.RegexField):
    def __init__(self, **kwargs: Any) -> None:
        invalid: dict[str, Any] = {"invalid": "Give one word in lower case, such as discord."}
        kwargs.setdefault(
            "help_text", "Where the person's account is. Events about them say it again."
        )
        super().__init__(
            r"^[a-z][a-z0-9_-]*$", max_length=MAX_PLATFORM, error_messages=invalid, **kwargs
        )


class QuotedField(serializers.ListField):
    def __init__(self, **kwargs: Any) -> None:
        offset = serializers.IntegerField(min_value=0)
        kwargs.setdefault(
            "help_text",
            "The parts of `text` that the speaker forwarded or quoted, each as `[start, end]` in "
            "code points. They are shown, and never count against the speaker.",
        )
        span = serializers.ListField(child=offset, min_length=2, max_length=2)
        super().__init__(child=span, **kwargs)


def quoted_spans(attrs: Mapping[str, Any]) -> tuple[Span, ...]:
    """A body's `quoted`, checked against its `text`."""
    spans = tuple((start, end) for start, end in attrs.get("quoted") or ())
    if not all(start < end <= len(attrs.get("text", "")) for start, end in spans):
        problem = "Each span must end after it starts, within `text`. Count in code points."
        raise serializers.ValidationError({"quoted": problem})
    return spans
