from typing import Any

from rest_framework import parsers, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from moderation.accounts.endpoints import Endpoint
from moderation.accounts.rights import Right
from moderation.common.api import JSONParser, TextField, validated
from moderation.policy import queries
from moderation.policy.output import as_json
from moderation.transcripts.formats.records import MAX_TEXT
from scoring import Message


class TextSerializer(serializers.Serializer[Any]):
    text = TextField(max_length=MAX_TEXT)
    language = serializers.CharField(required=False, allow_null=True, max_length=35)


class Score(Endpoint):
    """Scores a text under the space's live policy, and stores nothing."""

    right = Right.SEND
    parser_classes = [JSONParser, parsers.FormParser, parsers.MultiPartParser]

    def post(self, request: Request) -> Response:
        message = Message(**validated(TextSerializer, request.data))
        [score] = queries.live(self.actor.space).scorer.score([message])
        return Response(as_json(message, score))
