"""The platform, speaking for its users."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.urls import reverse
from django.utils import timezone
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases import links
from moderation.cases.api.complaints import ComplaintList
from moderation.cases.complaints.intake import LEEWAY, Filing, file_for_user
from moderation.common.api.fields import NameField, TextField
from moderation.common.api.inputs import Input
from moderation.common.translations import PUBLIC_LANGUAGES
from moderation.policy.api.fields import CategoryField
from moderation.transcripts.api.fields import PlatformField, TimeField
from moderation.transcripts.formats.records import MAX_TEXT
from reports import vouchers

# Well inside the request line that web servers take.
_MAX_LINK = 3000
_OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}


class ConversationInput(Input):
    ignores_unknown_fields = True

    reporter = NameField(help_text="Your id for whoever complains.")
    time = TimeField(help_text="When it happened.", **_OPTIONAL)
    room = NameField(allow_blank=True, **_OPTIONAL)
    message_ids = serializers.ListField(child=NameField(), max_length=100, **_OPTIONAL)
    language = serializers.ChoiceField(list(PUBLIC_LANGUAGES), **_OPTIONAL)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in attrs.items() if value}


class ComplaintInput(ConversationInput):
    speaker = NameField(help_text="Your id for whom it is about.")
    text = TextField(max_length=MAX_TEXT)
    id = NameField(help_text="Yours. Sent again, the complaint is filed once.", **_OPTIONAL)
    category = CategoryField(allow_blank=True, **_OPTIONAL)
    platform = PlatformField(
        help_text="Where their accounts are, for someone who has not yet spoken.", **_OPTIONAL
    )
    since = TimeField(help_text="When it began, if it went on until `time` or now.", **_OPTIONAL)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        asked = super().validate(attrs)
        if since := asked.pop("since", None):
            if (span := asked.setdefault("time", timezone.now()) - since) < timedelta():
                raise serializers.ValidationError({"since": "It is later than `time`."})
            asked["within"] = max(span, LEEWAY)
        return asked


class FiledSerializer(serializers.Serializer[Any]):
    case = serializers.IntegerField()
    tracking_url = serializers.CharField(help_text="For the reporter alone.")


class Complaints(ComplaintList):
    @operation(
        "file_complaint", right=Right.SEND, body=ComplaintInput, reply=FiledSerializer, status=201
    )
    def post(self) -> object:
        """File a complaint for one of your users."""
        asked: dict[str, Any] = {"text": "", "room": ""} | self.body
        who, where = asked.pop("speaker"), asked.pop("room")
        filing = Filing(who=who, where=where, exact=True, exact_room=True, **asked)
        complaint = file_for_user(self.actor, filing)
        url = links.tracking_url(self.actor.space, complaint)
        return {"case": complaint.case_id, "tracking_url": url}


class ComplaintLinkInput(ConversationInput):
    speaker = NameField(**_OPTIONAL)
    expires_in = serializers.IntegerField(
        min_value=60, max_value=7 * 24 * 3600, default=24 * 3600, help_text="In seconds."
    )


class ComplaintLinkSerializer(serializers.Serializer[Any]):
    url = serializers.CharField()
    expires_at = serializers.DateTimeField()


class ComplaintLinks(Endpoint):
    right = Right.INTEGRATE

    @operation(
        "create_complaint_link", body=ComplaintLinkInput, reply=ComplaintLinkSerializer, status=201
    )
    def post(self) -> object:
        """Make a link to the complaint form that vouches for its reporter."""
        space, asked = self.actor.space, dict(self.body)
        expires_at = timezone.now() + timedelta(seconds=asked.pop("expires_in"))
        time = asked.pop("time").timestamp() if "time" in asked else None
        token = vouchers.issue(
            space, vouchers.Voucher(expires=expires_at.timestamp(), time=time, **asked)
        )
        if len(token) > _MAX_LINK:
            raise serializers.ValidationError({"message_ids": "Too many to fit in a link."})
        url = settings.PUBLIC_URL + reverse("report-vouched", args=[space.slug, token])
        return {"url": url, "expires_at": expires_at}
