"""Replies that several apps share."""

from typing import Any

from rest_framework import serializers


class With:
    """A row with more attributes, for a reply that is drawn from several places."""

    def __init__(self, row: object, **more: object) -> None:
        self.__dict__.update(more, _row=row)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._row, name)


class QueuedSerializer(serializers.Serializer[Any]):
    queued = serializers.IntegerField(help_text="How many will be tried again.")
