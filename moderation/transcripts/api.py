from dataclasses import asdict
from datetime import datetime
from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from moderation.accounts.endpoints import Endpoint
from moderation.accounts.rights import Right
from moderation.common.api import NameField, TextField, validated
from moderation.transcripts import actions
from moderation.transcripts.formats import Record, parse_time
from moderation.transcripts.formats.records import MAX_TEXT
from moderation.transcripts.ingest import ingest
from scoring import Kind

MAX_BATCH = 1000
_WORDLESS = {Kind.LEFT, Kind.BLOCKED, Kind.MUTED}


class TimeField(serializers.DateTimeField):
    def to_internal_value(self, value: Any) -> datetime:
        try:
            return parse_time(value)
        except ValueError:
            raise serializers.ValidationError(
                "Give an ISO 8601 time, such as 2026-05-01T18:30:00Z, or seconds since 1970."
            ) from None


class MessageSerializer(serializers.Serializer[Any]):
    id = NameField()
    room = NameField()
    speaker = NameField(allow_null=True, allow_blank=True)
    time = TimeField()
    text = TextField(max_length=MAX_TEXT, required=False)
    speaker_name = NameField(required=False, allow_null=True, allow_blank=True)
    language = serializers.CharField(required=False, allow_null=True, max_length=35)
    kind = serializers.ChoiceField([kind.value for kind in Kind], required=False)
    to = NameField(required=False, allow_null=True, allow_blank=True)
    nearby = serializers.ListField(child=NameField(), required=False, max_length=100)

    def validate(self, attrs: dict[str, Any]) -> Record:
        kind = Kind(attrs.get("kind", Kind.TYPED))
        if "text" not in attrs and kind not in _WORDLESS:
            raise serializers.ValidationError({"text": "This field is required."})
        return Record(**{"text": "", **attrs, "kind": kind, "nearby": (*attrs.get("nearby", ()),)})


class BatchSerializer(serializers.Serializer[Any]):
    messages = serializers.ListSerializer[Any](child=MessageSerializer(), max_length=MAX_BATCH)


class Messages(Endpoint):
    right = Right.SEND

    def post(self, request: Request) -> Response:
        receipt = ingest(self.actor.space, validated(BatchSerializer, request.data)["messages"])
        return Response(asdict(receipt), status=202)


class RelationshipSerializer(serializers.Serializer[Any]):
    speaker = NameField()
    other = NameField()
    friends = serializers.BooleanField(default=True)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["speaker"] == attrs["other"]:
            raise serializers.ValidationError({"other": "A friendship takes two people."})
        return attrs


class Relationships(Endpoint):
    right = Right.SEND

    def post(self, request: Request) -> Response:
        relationship = validated(RelationshipSerializer, request.data)
        actions.set_friends(self.actor, **relationship)
        return Response({"friends": relationship["friends"]})
