from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint
from moderation.accounts.rights import Right
from moderation.common.api.replies import With
from moderation.transcripts.models import Speaker
from moderation.transcripts.queries import speakers_of


class SpeakerEndpoint(Endpoint):
    right = Right.REVIEW

    def speaker(self, pseudonym: str) -> Speaker:
        return get_object_or_404(speakers_of(self.actor), pseudonym=pseudonym)


class LinkSuggestionSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    speaker = serializers.CharField(source="speaker.pseudonym", help_text="The new account.")
    banned = serializers.CharField(source="ban.speaker.pseudonym", help_text="Who it may be.")
    case = serializers.IntegerField(source="ban.case_id", help_text="Of the ban.")
    reasons = serializers.ListField(child=serializers.CharField())

    def to_representation(self, instance: Any) -> dict[str, Any]:
        suggestion, reasons = instance
        return super().to_representation(With(suggestion, reasons=reasons))
