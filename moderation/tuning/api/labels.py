"""Labels that a community already has, and drafts that are made from labels."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.common.api.fields import NameField, TextField
from moderation.common.api.inputs import Input
from moderation.policy import queries as policies
from moderation.policy.api.fields import StandardField
from moderation.transcripts.api.messages import MAX_BATCH
from moderation.transcripts.formats.records import MAX_TEXT
from moderation.tuning import actions
from moderation.tuning.api.jobs import JobSerializer


@extend_schema_field({"enum": [True, False, 1, 0]})
class VerdictField(serializers.Field[bool, Any, Any, Any]):
    def to_internal_value(self, data: Any) -> bool:
        if data not in (True, False):
            raise serializers.ValidationError("Give true or false, or 1 or 0.")
        return bool(data)


class LabelInput(Input):
    ignores_unknown_fields = True

    id = NameField(required=False, help_text="Yours, of a message that was sent or imported.")
    text = TextField(
        max_length=MAX_TEXT,
        required=False,
        help_text="For a line that is not held. It is kept as a label alone, and opens no case.",
    )
    speaker = NameField(
        required=False,
        allow_null=True,
        allow_blank=True,
        help_text="With `text`: your id for whoever wrote it, so that it is erased with them.",
    )
    label = VerdictField(help_text="Whether it breaks the rule.")  # type: ignore[assignment]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not ("id" in attrs or attrs.get("text", "").strip()):
            raise serializers.ValidationError("Give a message's `id`, or a `text`.")
        return attrs


class LabelsInput(Input):
    labels = serializers.ListSerializer[Any](child=LabelInput(), max_length=MAX_BATCH)
    category = StandardField()


class LabelReceiptSerializer(serializers.Serializer[Any]):
    accepted = serializers.IntegerField()
    left_out = serializers.ListField(
        child=serializers.IntegerField(),
        help_text="The places in `labels`, from 0, of those whose message is not held or may not "
        "be learned from, or whose speaker was erased.",
    )


class Labels(Endpoint):
    right = Right.IMPORT

    @operation("import_labels", body=LabelsInput, reply=LabelReceiptSerializer)
    def post(self) -> object:
        """Keep labels that you already have.

        They are learned from, and are no part of precision and recall. A line's later label takes
        the place of its earlier one, so sending a batch again is safe.
        """
        rows = self.body["labels"]
        left_out = actions.import_labels(self.actor, rows, self.body["category"])
        return {"accepted": len(rows) - len(left_out), "left_out": left_out}


class StandardInput(Input):
    category = StandardField()


class DraftedSerializer(serializers.Serializer[Any]):
    job = JobSerializer(
        allow_null=True, help_text="For abuse in general. Its model joins the draft if it wins."
    )
    token = serializers.UUIDField(
        allow_null=True, help_text="For an own category: the draft's, to publish it."
    )


def drafted(endpoint: Endpoint, job: object) -> object:
    return {"job": job, "token": None if job else policies.draft(endpoint.actor).token}


class DraftLabels(Endpoint):
    right = Right.MANAGE

    @operation("draft_from_labels", body=StandardInput, reply=DraftedSerializer)
    def post(self) -> object:
        """Put what the labels teach into the draft."""
        return drafted(self, actions.draft_from_labels(self.actor, self.body["category"]))
