from typing import Any

from django.http import HttpResponse, JsonResponse, QueryDict
from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema
from rest_framework import parsers, serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.common.api.fields import NameField, TextField
from moderation.common.api.inputs import Input
from moderation.common.api.json_bodies import JSONParser
from moderation.policy.api.serializers import HighlightSerializer, coverage_field
from moderation.policy.output import as_json
from moderation.policy.queries import live
from moderation.score_api.endpoints import MAX_CHARACTERS, MAX_TEXTS
from moderation.transcripts.api.fields import MAX_QUOTES, QuotedField, quoted_spans
from moderation.transcripts.formats.records import MAX_TEXT
from scoring import Message


class ScoreInput(Input):
    ignores_unknown_fields = True

    text = TextField(max_length=MAX_TEXT, required=False)
    texts = serializers.ListField(
        child=TextField(max_length=MAX_TEXT),
        required=False,
        max_length=MAX_TEXTS,
        help_text=f"In place of `text`. Up to {MAX_CHARACTERS:,} characters between them.",
    )
    language = serializers.CharField(
        required=False, allow_null=True, allow_blank=True, max_length=35
    )
    room = NameField(
        required=False,
        allow_null=True,
        allow_blank=True,
        help_text="For the categories that apply in some rooms only.",
    )
    quoted = QuotedField(required=False, allow_null=True, max_length=MAX_QUOTES)

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, QueryDict) and any(data.getlist("quoted")):
            raise serializers.ValidationError({"quoted": ["A form cannot hold spans. Send JSON."]})
        return super().to_internal_value(data)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("text" in attrs) == ("texts" in attrs):
            raise serializers.ValidationError({"text": "Give either `text` or `texts`."})
        if sum(map(len, attrs.get("texts", ()))) > MAX_CHARACTERS:
            problem = f"They may be {MAX_CHARACTERS:,} characters between them."
            raise serializers.ValidationError({"texts": problem})
        if "texts" in attrs and attrs.get("quoted"):
            raise serializers.ValidationError({"quoted": "It goes with `text`, not `texts`."})
        return attrs | {"quoted": quoted_spans(attrs)}


class ScoredTextSerializer(serializers.Serializer[Any]):
    """As `upstander score --json` prints it. A text on its own has no time or speaker."""

    room = serializers.CharField(allow_null=True)
    time = serializers.DateTimeField(allow_null=True)
    speaker = serializers.CharField(allow_null=True)
    text = serializers.CharField()
    score = serializers.FloatField()
    flagged = serializers.BooleanField()
    categories = serializers.DictField(child=serializers.FloatField())
    highlights = HighlightSerializer(many=True)
    reason = serializers.CharField()
    concern = serializers.BooleanField(
        help_text="Whether the speaker may need help. It is no offence, so never block on it."
    )
    supported = serializers.BooleanField(help_text="False if nothing reads its language.")
    language = serializers.CharField(help_text="As detected, such as `es`, or else `und`.")
    coverage = coverage_field()


class ScoredBatchSerializer(serializers.Serializer[Any]):
    results = ScoredTextSerializer(many=True)


# Made once: making a serializer copies its fields, and takes a third as long as scoring does.
_INPUT = ScoreInput()
_EITHER = PolymorphicProxySerializer(
    "Scored", [ScoredTextSerializer, ScoredBatchSerializer], resource_type_field_name=None
)


class Score(Endpoint):
    right = Right.SCORE
    parser_classes = [JSONParser, parsers.FormParser, parsers.MultiPartParser]

    @extend_schema(responses=_EITHER)
    @operation("score", body=ScoreInput, reply=ScoredTextSerializer)
    def post(self) -> HttpResponse:
        """Score a text, or a batch.

        Each text is scored on its own, under the live policy, and nothing is stored.
        The key may also be sent as `x-api-key`.
        """
        body = _INPUT.run_validation(self.request.data)
        batch = "texts" in body
        texts = body["texts"] if batch else [body["text"]]
        language, room = body.get("language") or None, body.get("room") or None
        messages = [
            Message(text, room=room, language=language, quoted=body["quoted"]) for text in texts
        ]
        scorer = live(self.actor.space).scorer
        scored = zip(messages, scorer.score(messages), strict=True)
        results = [as_json(message, score, scorer.policy) for message, score in scored]
        return JsonResponse({"results": results} if batch else results[0])
