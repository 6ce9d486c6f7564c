from math import isfinite
from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from moderation.accounts.endpoints import Endpoint
from moderation.accounts.rights import Right
from moderation.common.api import NameField, validated
from moderation.transcripts.api import MAX_BATCH
from moderation.tuning import actions


class FactField(serializers.FloatField):
    def __init__(self, most: float) -> None:
        super().__init__(min_value=0, max_value=most, required=False, allow_null=True)

    def to_internal_value(self, data: Any) -> float:
        if isinstance(data, bool) or not isfinite(value := super().to_internal_value(data)):
            self.fail("invalid")
        return value


class ProfileSerializer(serializers.Serializer[Any]):
    speaker = NameField()
    speaker_name = NameField(required=False, allow_null=True, allow_blank=True)
    age = FactField(150)
    membership_years = FactField(150)
    uploads = FactField(1e12)
    subscriptions = FactField(1e12)
    messages = FactField(1e12)
    profane_name = serializers.BooleanField(required=False, allow_null=True)


class ProfilesSerializer(serializers.Serializer[Any]):
    speakers = serializers.ListSerializer[Any](child=ProfileSerializer(), max_length=MAX_BATCH)


class Speakers(Endpoint):
    """Takes one speaker's profile facts, or many under `speakers`."""

    right = Right.SEND

    def post(self, request: Request) -> Response:
        if isinstance(request.data, dict) and "speakers" in request.data:
            profiles = validated(ProfilesSerializer, request.data)["speakers"]
        else:
            profiles = [validated(ProfileSerializer, request.data)]
        actions.set_profiles(self.actor, profiles)
        return Response({"accepted": len(profiles)})
