from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.response import Response

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.common.api.fields import NameField, TextField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.privacy import actions, queries, receipts
from moderation.privacy.models import Erasure, Obstacle
from moderation.transcripts.api.fields import PseudonymField
from moderation.transcripts.models import Speaker


class PersonInput(Input):
    ignores_unknown_fields = True

    speaker = NameField(required=False, help_text="The platform's id for them.")
    pseudonym = PseudonymField(
        required=False,
        help_text="In place of `speaker`, with an `admin` key. `look_up_speaker` finds it by name.",
    )
    reason = TextField(max_length=500, default="", help_text="For the audit log.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("speaker" in attrs) == ("pseudonym" in attrs):
            raise serializers.ValidationError({"speaker": "Give either this or `pseudonym`."})
        return attrs


class _PersonEndpoint(Endpoint):
    right = Right.PRIVACY

    def who(self) -> str | Speaker:
        if "speaker" in self.body:
            return str(self.body["speaker"])
        # A platform's key can list pseudonyms, and must reach only those whose id it knows.
        self.actor.require(Right.REVIEW)
        if speaker := queries.by_pseudonym(self.actor.space, self.body["pseudonym"]):
            return speaker
        raise serializers.ValidationError({"pseudonym": ["Nobody in this space goes by that."]})


class ExportedMessageSerializer(serializers.Serializer[Any]):
    time = serializers.DateTimeField()
    room = serializers.IntegerField(help_text="Rooms are numbered afresh in each export.")
    kind = serializers.CharField()
    text = serializers.CharField()


class ExportedAppealSerializer(serializers.Serializer[Any]):
    filed_at = serializers.DateTimeField()
    text = serializers.CharField()
    email = serializers.CharField()
    outcome = serializers.CharField()


class ExportedSanctionSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField()
    starts_at = serializers.DateTimeField()
    ends_at = serializers.DateTimeField(allow_null=True)
    reversed_at = serializers.DateTimeField(allow_null=True)
    ground = serializers.CharField()
    appeal = ExportedAppealSerializer(allow_null=True)


class ExportedRemovalSerializer(serializers.Serializer[Any]):
    messages = serializers.IntegerField(help_text="How many.")
    removed_at = serializers.DateTimeField()
    reversed_at = serializers.DateTimeField(allow_null=True)
    appeal = ExportedAppealSerializer(allow_null=True)


class ExportedDecisionSerializer(serializers.Serializer[Any]):
    decided_on = serializers.DateField()
    outcome = serializers.CharField()
    automatic = serializers.BooleanField()
    categories = serializers.ListField(child=serializers.CharField())
    lines = serializers.ListField(child=serializers.CharField(), help_text="Their flagged lines.")
    sanctions = ExportedSanctionSerializer(many=True)
    removals = ExportedRemovalSerializer(many=True)


class ExportedComplaintSerializer(serializers.Serializer[Any]):
    filed_at = serializers.DateTimeField()
    category = serializers.CharField()
    text = serializers.CharField()
    added = serializers.ListField(child=serializers.CharField())
    email = serializers.CharField()
    outcome = serializers.CharField()
    appeal = ExportedAppealSerializer(allow_null=True)


class ExportedContactSerializer(serializers.Serializer[Any]):
    lines = serializers.ListField(
        child=serializers.DateTimeField(), help_text="When they wrote to this person, lately."
    )
    pleas = serializers.ListField(
        child=serializers.DateTimeField(), help_text="When they asked this person to stop."
    )


class ExportSerializer(serializers.Serializer[Any]):
    speaker = serializers.CharField(allow_null=True)
    known = serializers.BooleanField(help_text="False if never seen, expired or erased.")
    names = serializers.ListField(child=serializers.CharField())
    exported_at = serializers.DateTimeField()
    profile = serializers.DictField(help_text="What the platform has said of them.")
    risk = serializers.FloatField(allow_null=True)
    linked_accounts = serializers.IntegerField(help_text="How many others staff take to be theirs.")
    protected_until = serializers.DateTimeField(allow_null=True)
    friendships = serializers.IntegerField()
    connector_records = serializers.IntegerField(
        help_text="How many notes connectors keep of their sanctions and private messages."
    )
    contacts = ExportedContactSerializer(many=True, help_text="One for each person, unnamed.")
    messages = ExportedMessageSerializer(many=True)
    decisions = ExportedDecisionSerializer(many=True)
    complaints = ExportedComplaintSerializer(many=True, help_text="Those that they filed.")
    purpose = serializers.CharField(help_text="Why it is kept, in words for them.")
    message_days = serializers.IntegerField(help_text="How long a message is kept.")
    evidence_days = serializers.IntegerField(help_text="How long a case is, from its decision.")
    left_out = serializers.ListField(child=serializers.CharField())


class Exports(_PersonEndpoint):
    @operation("export_speaker", body=PersonInput, reply=ExportSerializer)
    def post(self) -> object:
        """Export one speaker's data.

        It has their own words and the decisions about them, and can be given to them as it is.
        """
        return actions.export(self.actor, self.who(), self.body["reason"])


class ReceiptItemSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField()
    what = serializers.CharField()
    count = serializers.IntegerField(allow_null=True, help_text="Null where it cannot be known.")
    why = serializers.CharField(help_text="Why it was kept.")


class SanctionInForceSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField()
    kind = serializers.CharField()
    ends_at = serializers.DateTimeField(allow_null=True)


class ReceiptSerializer(serializers.Serializer[Any]):
    erased = ReceiptItemSerializer(many=True)
    kept = ReceiptItemSerializer(many=True)
    sanctions_in_force = SanctionInForceSerializer(many=True)

    def get_attribute(self, instance: Erasure) -> receipts.Receipt | None:
        return receipts.of(instance)


class ErasureSerializer(serializers.ModelSerializer[Erasure]):
    status = serializers.ChoiceField(["deferred", "running", "done"])
    known = serializers.BooleanField(help_text="Whether they had been seen within retention.")
    waiting_for = serializers.ListField(
        child=serializers.ChoiceField(Obstacle.values),
        help_text="For you, and not for them: it could tell an abuser of a complaint.",
    )
    receipt = ReceiptSerializer(allow_null=True, help_text="Null until it is done.")

    class Meta:
        model = Erasure
        fields = ("id", "status", "known", "waiting_for", "asked_at", "done_at", "receipt")


class ErasureQuery(serializers.Serializer[Any]):
    done = serializers.BooleanField(allow_null=True, default=None)


class Erasures(_PersonEndpoint):
    @operation(
        "list_erasures", right=Right.AUDIT, query=ErasureQuery, reply=paged(ErasureSerializer)
    )
    def get(self) -> object:
        """List erasures, newest first."""
        rows, done = queries.erasures(self.actor), self.params["done"]
        return self.page(rows if done is None else rows.filter(done_at__isnull=not done))

    @operation("erase_speaker", body=PersonInput, reply=ErasureSerializer, also=202)
    def post(self) -> object:
        """Erase one speaker.

        The reply is 200 with the receipt, or 202 if it is deferred or still running. It then
        completes by itself. Asking again gives the same erasure, unless they have spoken since.
        """
        erasure = actions.erase(self.actor, self.who(), self.body["reason"])
        return Response(ErasureSerializer(erasure).data, status=200 if erasure.done_at else 202)


class ErasureDetail(Endpoint):
    right = Right.PRIVACY

    @operation("get_erasure", reply=ErasureSerializer)
    def get(self, erasure_id: int) -> object:
        """Get an erasure, with its receipt once it is done."""
        return get_object_or_404(queries.erasures(self.actor), pk=erasure_id)

    @operation("withdraw_erasure")
    def delete(self, erasure_id: int) -> None:
        """Withdraw an erasure that has not begun."""
        actions.withdraw_erasure(self.actor, erasure_id)
