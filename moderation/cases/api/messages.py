"""What is done to messages and bears on cases."""

from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.api.cases import MAX_CONTEXT
from moderation.cases.api.serializers import CaseSerializer, FlagSerializer, LineSerializer
from moderation.cases.evidence import names, platform_edits
from moderation.cases.evidence.lines import Line
from moderation.cases.models import Handling
from moderation.cases.review import bulk_flags, manual_cases
from moderation.common.api.fields import IdField, NameField, TextField
from moderation.common.api.inputs import Input
from moderation.common.api.replies import With
from moderation.policy.api.fields import CategoryField
from moderation.transcripts import queries as transcripts
from moderation.transcripts.api.fields import TimeField
from moderation.transcripts.api.messages import (
    MAX_BATCH,
    BacklogFull,
    BatchReceiptSerializer,
    MessageInput,
    MessageSerializer,
    shown_messages,
)
from moderation.transcripts.display import passage_of, replace_again
from moderation.transcripts.formats.records import MAX_TEXT
from moderation.transcripts.message_edits import Edit
from moderation.transcripts.search.api import WordsField

_IF_NOT_HELD = "Read only if the message itself is not held."


class EditInput(MessageInput):
    id = NameField(help_text="Yours, as the message was sent.")
    text = TextField(max_length=MAX_TEXT, help_text="The new wording.")
    edited_at = TimeField(
        required=False,
        allow_null=True,
        help_text="It puts edits in order. Without it, they count as they arrive.",
    )
    room = NameField(required=False, help_text=_IF_NOT_HELD)
    time = TimeField(required=False, help_text=f"When it was first said. {_IF_NOT_HELD}")
    speaker = NameField(required=False, allow_null=True, allow_blank=True, help_text=_IF_NOT_HELD)
    kind = None  # type: ignore[assignment]

    def validate(self, attrs: dict[str, Any]) -> Any:
        edited_at = attrs.pop("edited_at", None)
        return Edit(super().validate(attrs), edited_at)


class EditsInput(Input):
    ignores_unknown_fields = True

    messages = serializers.ListSerializer[Any](child=EditInput(), max_length=MAX_BATCH)


class EditReceiptSerializer(BatchReceiptSerializer):
    unknown = serializers.ListField(
        child=serializers.CharField(),
        help_text="The ids of messages that are not held. Send those edits again after their "
        "messages, or with `room`, `time` and `speaker`.",
    )


class Edits(Endpoint):
    right = Right.SEND

    @operation("edit_messages", body=EditsInput, reply=EditReceiptSerializer, status=202)
    def post(self) -> object:
        """Report edits.

        The new wording is pseudonymized and scored, and stands beside the old one. With `room`,
        `time` and `speaker`, an edit is taken even if its message has expired or is yet to come.
        """
        if transcripts.is_swamped(self.actor.space):
            raise BacklogFull
        return platform_edits.edit_messages(self.actor, self.body["messages"])


class DeletionsInput(Input):
    ignores_unknown_fields = True

    message_ids = serializers.ListField(
        child=NameField(), max_length=MAX_BATCH, help_text="Yours, as the messages were sent."
    )


class Deletions(Endpoint):
    right = Right.SEND

    @operation("delete_messages", body=DeletionsInput, reply=BatchReceiptSerializer, status=202)
    def post(self) -> object:
        """Report deletions.

        A deleted message is still scored, and stays in the evidence of cases, marked as deleted.
        It is removed a day later, unless the detector noticed something in it. Sending it again
        does not bring it back.
        """
        return platform_edits.delete_messages(self.actor, self.body["message_ids"])


class AroundQuery(serializers.Serializer[Any]):
    context = serializers.IntegerField(  # type: ignore[assignment]
        min_value=0, max_value=MAX_CONTEXT, default=25, help_text="How many lines on each side."
    )


class MessageDetailSerializer(MessageSerializer):
    conversation = LineSerializer(many=True, help_text="This line and those around it.")
    flags = FlagSerializer(many=True, help_text="On any of those lines.")


class MessageDetail(Endpoint):
    right = Right.REVIEW

    @operation("get_message", query=AroundQuery, reply=MessageDetailSerializer)
    def get(self, message_id: int) -> object:
        """Get a message in its conversation."""
        found = get_object_or_404(transcripts.messages(self.actor), pk=message_id)
        line, count = Line.of(found), self.params["context"]
        lines = queries.lines_around(self.actor, found.room_id, [line], count)
        self.actor.audit_read("message", found.pk)
        space, flags = self.actor.space, queries.flags_on(self.actor, lines)
        lines, flags = names.replace_again(space, found.room_id, lines, flags)
        # Its flag may have put words back, and its text must fit the highlights.
        own = next((each for each in lines if each.fingerprint == found.fingerprint), None)
        wording = {"text": own.text, "quoted": own.quoted} if own else {}
        return With(*shown_messages(space, [found]), **wording, conversation=lines, flags=flags)


class MissInput(Input):
    category = CategoryField()
    start = serializers.IntegerField(
        min_value=0, default=0, help_text="In code points of its text."
    )
    end = serializers.IntegerField(min_value=1, required=False, help_text="Left out, the last.")


class FlagMessage(Endpoint):
    right = Right.REVIEW

    @operation("flag_message", body=MissInput, reply=CaseSerializer, status=201)
    def post(self, message_id: int) -> object:
        """Flag a message that the detector missed.

        The reply is the case that it opened or joined.
        """
        found = get_object_or_404(transcripts.messages(self.actor), pk=message_id)
        if Handling.of([self.body["category"]]).restricted:  # The reply is the case.
            self.actor.require(Right.CHILD_SAFETY)
        (shown,) = replace_again(self.actor.space, [passage_of(found)])
        start, end = shown.undone().span(self.body["start"], self.body.get("end", len(shown.text)))
        return manual_cases.record_miss(self.actor, found.pk, self.body["category"], start, end)


class MissesInput(Input):
    messages = serializers.ListField(
        child=IdField(), min_length=1, max_length=bulk_flags.MAX_MESSAGES, help_text="Our ids."
    )
    category = CategoryField()
    words = WordsField(
        required=False, help_text="As they were searched for. Left out, all the text is marked."
    )


class LeftSerializer(serializers.Serializer[Any]):
    message = serializers.IntegerField()
    reason = serializers.CharField()


class MissesSerializer(serializers.Serializer[Any]):
    cases = serializers.ListField(child=serializers.IntegerField(), help_text="Opened or joined.")
    flagged = serializers.ListField(child=serializers.IntegerField())
    refused = LeftSerializer(many=True)


class FlagMany(Endpoint):
    right = Right.REVIEW

    @operation("flag_messages", body=MissesInput, reply=MissesSerializer)
    def post(self) -> object:
        """Flag many messages, such as the hits of a search.

        One that is refused holds up no other. Nobody is sanctioned until a case is decided.
        """
        asked = self.body["messages"], self.body["category"], self.body.get("words")
        result = bulk_flags.flag_many(self.actor, *asked)
        refused = [{"message": pk, "reason": why} for pk, why in result.refused.items()]
        return With(result, refused=refused)
