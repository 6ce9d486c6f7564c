"""Real identities. Each call needs a reason, and is audited."""

from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases.api.cases import CaseEndpoint
from moderation.cases.api.serializers import (
    CaseSerializer,
    FlagSerializer,
    LineSerializer,
    RemovalSerializer,
    SanctionSerializer,
    pseudonym,
)
from moderation.cases.evidence import case_files, reveals
from moderation.cases.forms import CaseFileForm, RevealForm
from moderation.cases.models import Appeal, Complaint, Decision, Remark
from moderation.common.api.inputs import Input
from moderation.common.api.replies import With
from moderation.transcripts import queries as transcripts
from moderation.transcripts.api.fields import PseudonymField
from moderation.transcripts.display import room_name


class ReplacedSerializer(serializers.Serializer[Any]):
    stand_in = serializers.CharField(help_text="Such as `[phone]`.")
    original = serializers.CharField()

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return super().to_representation(dict(zip(self.fields, instance, strict=True)))


class RevealedSerializer(serializers.Serializer[Any]):
    platform_id = serializers.CharField(allow_null=True)
    names = serializers.ListField(child=serializers.CharField())
    replaced = ReplacedSerializer(many=True, help_text="What was taken out of their lines.")


class RevealInput(Input):
    form = RevealForm


class CaseRevealInput(RevealInput):
    pseudonym = PseudonymField(
        allow_null=True, help_text="Null for the lines that have no speaker."
    )


class RevealInCase(CaseEndpoint):
    right = Right.REVEAL

    @operation("reveal_in_case", body=CaseRevealInput, reply=RevealedSerializer)
    def post(self, case_id: int) -> object:
        """Reveal who a speaker in a case is."""
        case = self.case(case_id)
        speaker, reason = self.body["pseudonym"] or "", self.body["reason"]
        return reveals.reveal_in_case(self.actor, case.pk, speaker, reason)


class RevealMessage(Endpoint):
    right = Right.REVEAL

    @operation("reveal_message", body=RevealInput, reply=RevealedSerializer)
    def post(self, message_id: int) -> object:
        """Reveal who said a message."""
        get_object_or_404(transcripts.messages(self.actor), pk=message_id)
        return reveals.reveal_message(self.actor, message_id, self.body["reason"])


class IdentitySerializer(serializers.Serializer[Any]):
    speaker = serializers.CharField(source="pseudonym")
    platform_id = serializers.CharField(source="identity.id", allow_null=True)
    names = serializers.ListField(
        child=serializers.CharField(), source="identity.names", default=list
    )


class FileLineSerializer(LineSerializer):
    flag = FlagSerializer(allow_null=True)
    replaced = ReplacedSerializer(many=True)


class FileRemarkSerializer(serializers.ModelSerializer[Remark]):
    text = serializers.CharField()

    class Meta:
        model = Remark
        fields = ("author", "text", "created_at")


class FileComplaintSerializer(serializers.ModelSerializer[Complaint]):
    reporter = pseudonym("reporter")
    email = serializers.CharField(source="details.email", allow_null=True)
    named = serializers.CharField(source="details.who", allow_null=True)
    text = serializers.CharField(help_text="As it was written.")
    remarks = FileRemarkSerializer(many=True)

    class Meta:
        model = Complaint
        fields = ("id", "reporter", "email", "named", "text", "filed_at", "remarks")


class FileDecisionSerializer(serializers.ModelSerializer[Decision]):
    class Meta:
        model = Decision
        fields = ("id", "verdict", "author", "automatic", "stage", "created_at")


class FileAppealSerializer(serializers.ModelSerializer[Appeal]):
    sanction = serializers.UUIDField(source="sanction.uid", allow_null=True)

    class Meta:
        model = Appeal
        fields = ("id", "sanction", "outcome", "filed_at", "decided_at")


class CaseFileSerializer(serializers.Serializer[Any]):
    case = CaseSerializer()
    room = serializers.CharField(allow_null=True)
    identities = IdentitySerializer(source="people", many=True)
    evidence = FileLineSerializer(many=True)
    complaints = FileComplaintSerializer(many=True, help_text="Empty unless it names others.")
    decisions = FileDecisionSerializer(many=True)
    sanctions = SanctionSerializer(many=True)
    removals = RemovalSerializer(many=True)
    appeals = FileAppealSerializer(many=True)


class CaseFileInput(Input):
    form = CaseFileForm


class CaseFile(CaseEndpoint):
    right = Right.REVEAL

    @operation("create_case_file", body=CaseFileInput, reply=CaseFileSerializer)
    def post(self, case_id: int) -> object:
        """Make a case file for an outside authority.

        It has real identities, and none of the staff's private notes.
        """
        file = case_files.prepare(self.actor, self.case(case_id).pk, **self.body)
        lines = [With(line, flag=flag, replaced=taken) for line, flag, taken in file.lines]
        room = file.case.room and room_name(self.actor.space, file.case.room)
        complaints = file.complaints if file.names_others else []
        return With(file, room=room, evidence=lines, complaints=complaints)
