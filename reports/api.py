"""The platform, speaking for its users."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.urls import reverse
from django.utils import timezone
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from moderation.accounts.endpoints import Endpoint
from moderation.accounts.rights import Right
from moderation.cases import links
from moderation.cases.actions.filing import Filing, file_for_user
from moderation.common.api import NameField, TextField, validated
from moderation.transcripts.api import TimeField
from moderation.transcripts.formats.records import MAX_TEXT
from reports import vouchers
from reports.public import LANGUAGES
from scoring import Category

# Well inside the request line that web servers take.
_MAX_LINK = 3000
_OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}


class IncidentSerializer(serializers.Serializer[Any]):
    reporter = NameField()
    time = TimeField(**_OPTIONAL)
    room = NameField(allow_blank=True, **_OPTIONAL)
    message_ids = serializers.ListField(child=NameField(), max_length=100, **_OPTIONAL)
    language = serializers.ChoiceField(LANGUAGES, **_OPTIONAL)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in attrs.items() if value}


class ComplaintSerializer(IncidentSerializer):
    speaker = NameField()
    text = TextField(max_length=MAX_TEXT)
    id = NameField(**_OPTIONAL)
    category = serializers.ChoiceField(
        [each.value for each in Category], allow_blank=True, **_OPTIONAL
    )


class Complaints(Endpoint):
    right = Right.SEND

    def post(self, request: Request) -> Response:
        asked: dict[str, Any] = {"text": "", "room": ""} | validated(
            ComplaintSerializer, request.data
        )
        who, where = asked.pop("speaker"), asked.pop("room")
        filing = Filing(who=who, where=where, exact=True, exact_room=True, **asked)
        complaint = file_for_user(self.actor, filing)
        url = links.tracking_url(self.actor.space, complaint)
        return Response({"case": complaint.case_id, "tracking_url": url}, status=201)


class LinkSerializer(IncidentSerializer):
    speaker = NameField(**_OPTIONAL)
    expires_in = serializers.IntegerField(min_value=60, max_value=7 * 24 * 3600, default=24 * 3600)


class ComplaintLinks(Endpoint):
    right = Right.SEND

    def post(self, request: Request) -> Response:
        space, asked = self.actor.space, validated(LinkSerializer, request.data)
        expires_at = timezone.now() + timedelta(seconds=asked.pop("expires_in"))
        time = asked.pop("time").timestamp() if "time" in asked else None
        token = vouchers.issue(
            space, vouchers.Voucher(expires=expires_at.timestamp(), time=time, **asked)
        )
        if len(token) > _MAX_LINK:
            raise serializers.ValidationError({"message_ids": "Too many to fit in a link."})
        url = settings.PUBLIC_URL + reverse("report-vouched", args=[space.slug, token])
        return Response({"url": url, "expires_at": expires_at}, status=201)
