"""Sending and listing messages."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from rest_framework import exceptions, serializers
from rest_framework.fields import empty

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.common.api.fields import IdField, NameField, OptionalChoice, TextField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import PageQuery, paged
from moderation.common.api.replies import QueuedSerializer, With
from moderation.common.limits import MAX_NEARBY
from moderation.transcripts import actions, display, queries
from moderation.transcripts.api.fields import (
    MAX_QUOTES,
    PlatformField,
    PseudonymField,
    QuotedField,
    TimeField,
    quoted_spans,
)
from moderation.transcripts.formats import Record
from moderation.transcripts.formats.records import MAX_TEXT
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import STOPS, Change, Message
from scoring import SHIPPED_CATEGORIES, Kind

MAX_BATCH = 1000
_NO_SUCH_FILTER = "There is no such filter. To search for words, post them to /messages/search."
_KINDS = [kind.value for kind in Kind]
_WORDLESS = {Kind.LEFT, Kind.BLOCKED, Kind.MUTED, Kind.JOINED}


class MessageInput(Input):
    ignores_unknown_fields = True

    id = NameField(help_text="Yours, unique in the space. Sent again, it is a duplicate.")
    room = NameField(help_text="Where it was said.")
    speaker = NameField(
        allow_null=True, allow_blank=True, help_text="Your stable id for the person, if known."
    )
    time = TimeField(help_text="ISO 8601, in UTC if it names no zone; or seconds since 1970.")
    text = TextField(
        max_length=MAX_TEXT, required=False, help_text="Required, unless its `kind` has no words."
    )
    speaker_name = NameField(
        required=False,
        allow_null=True,
        allow_blank=True,
        help_text="What others call them, so that mentions are replaced too.",
    )
    room_name = NameField(
        required=False,
        allow_null=True,
        allow_blank=True,
        help_text="What people call the room, if `room` is only an id. Staff see this.",
    )
    platform = PlatformField(required=False, allow_null=True)
    vouched = serializers.BooleanField(
        required=False,
        allow_null=True,
        help_text="False if anyone could speak under this id, as with a nick on IRC.",
    )
    language = serializers.CharField(
        required=False,
        allow_null=True,
        allow_blank=True,
        max_length=35,
        help_text="Such as `en` or `fr`. Otherwise it is told from the text.",
    )
    kind = serializers.ChoiceField(
        _KINDS,
        required=False,
        help_text="`left`, `blocked` and `muted` have no words, and count as a protest. `joined` "
        "has none either, and tells a raid's newcomers from those who were there and silent.",
    )
    to = NameField(
        required=False, allow_null=True, allow_blank=True, help_text="Whom it was said to, by id."
    )
    nearby = serializers.ListField(
        child=NameField(),
        required=False,
        max_length=MAX_NEARBY,
        help_text="Those in earshot, by id.",
    )
    quoted = QuotedField(required=False, allow_null=True, max_length=MAX_QUOTES)

    def validate(self, attrs: dict[str, Any]) -> Any:
        kind = Kind(attrs.get("kind", Kind.TYPED))
        if "text" not in attrs and kind not in _WORDLESS:
            problem = "This field is required, unless `kind` has no words."
            raise serializers.ValidationError({"text": problem})
        attrs["language"] = attrs.get("language") or None
        attrs["quoted"] = quoted_spans(attrs)
        return Record(**{"text": "", **attrs, "kind": kind, "nearby": (*attrs.get("nearby", ()),)})


class Batch(serializers.ListSerializer[Any]):
    """Most of DRF's time would go on the optional fields that no item has."""

    child: Input

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, list) and len(data) <= MAX_BATCH:
            sent = {name for each in data if isinstance(each, dict) for name in each}
            for name, field in list(self.child.fields.items()):
                if name not in sent and not field.required and field.default is empty:
                    del self.child.fields[name]
        return super().to_internal_value(data)


class MessagesInput(Input):
    ignores_unknown_fields = True

    messages = Batch(child=MessageInput(), max_length=MAX_BATCH)


class BatchReceiptSerializer(serializers.Serializer[Any]):
    accepted = serializers.IntegerField()
    duplicates = serializers.IntegerField()


class WordingSerializer(serializers.Serializer[Any]):
    """What a message and a line of evidence have in common."""

    time = serializers.DateTimeField()
    kind = serializers.ChoiceField(_KINDS)
    text = serializers.CharField(help_text="With names and contact details replaced.")
    quoted = QuotedField(
        help_text="The spans of `text` that someone else wrote, as `[start, end]`."
    )
    is_edit = serializers.BooleanField(help_text="Whether this is a later wording of a message.")
    change = OptionalChoice(Change.values, help_text="What the platform has since done to it.")
    stopped = OptionalChoice(
        [each.value for each in STOPS],
        help_text="What a filter did to it. `removed` is a block after it had been posted.",
    )
    language = serializers.CharField(
        source="known_language",
        help_text="As detected, such as `es`. `und` if nothing reads it, and empty if unknown.",
    )

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        return {"id": fields["id"], **fields}


class MessageSerializer(WordingSerializer):
    id = serializers.IntegerField(help_text="Ours, not the one that you sent.")
    line = serializers.UUIDField(source="fingerprint", help_text="Its id in flags and evidence.")
    speaker = serializers.CharField(
        source="speaker.pseudonym", allow_null=True, help_text="A pseudonym."
    )
    room = serializers.CharField(source="room.shown_name")
    room_id = serializers.IntegerField()
    flagged_for = OptionalChoice(SHIPPED_CATEGORIES.labels())
    unscored = serializers.BooleanField()
    supported = serializers.BooleanField(help_text="False if nothing reads its language.")


def shown_messages(space: Space, messages: Sequence[Message]) -> list[With]:
    """For `MessageSerializer`, with names replaced again."""
    display.name_rooms(space, (each.room for each in messages))
    texts = display.replace_again(space, [*map(display.passage_of, messages)])
    return [
        With(each, text=text.text, quoted=[text.span(*x) for x in each.details.get("quoted", ())])
        for each, text in zip(messages, texts, strict=True)
    ]


class MessageQuery(serializers.Serializer[Any]):
    speaker = PseudonymField(required=False)
    room_id = IdField(source="room", required=False)
    since = TimeField(required=False, help_text="Said then or later.")
    until = TimeField(required=False, help_text="Said before then.")
    show = serializers.ChoiceField([name for name in queries.SHOW if name], required=False)

    @staticmethod
    def filters(asked: Mapping[str, Any]) -> dict[str, Any]:
        """As `queries.filtered` takes them."""
        lists = {f"{name}s": [asked[name]] for name in ("speaker", "room") if name in asked}
        return {name: asked[name] for name in asked if f"{name}s" not in lists} | lists


class BacklogFull(exceptions.APIException):
    status_code = 429
    default_code = "backlog"
    default_detail = "Too many of this space's messages are waiting to be scored. Send this later."
    wait = 10


class Messages(Endpoint):
    right = Right.SEND

    @operation("send_messages", body=MessagesInput, reply=BatchReceiptSerializer, status=202)
    def post(self) -> object:
        """Send messages.

        They are committed before the reply, and scored just after. One bad message refuses its
        whole batch. Sending a batch again is always safe.
        """
        if queries.is_swamped(self.actor.space):
            raise BacklogFull
        return ingest(self.actor.space, self.body["messages"])

    @operation(
        "search_messages", right=Right.REVIEW, query=MessageQuery, reply=paged(MessageSerializer)
    )
    def get(self) -> object:
        """Search the retained messages, newest first.

        To search by a handle or by a room's name, look that up first. To search for words, post
        them to `/messages/search`. An unknown filter is refused.
        """
        known = {*MessageQuery().fields, *PageQuery().fields}
        if unknown := self.request.query_params.keys() - known:
            raise serializers.ValidationError({ascii(min(unknown))[1:-1][:100]: [_NO_SUCH_FILTER]})
        asked = MessageQuery.filters(self.params)
        page = self.page_from(partial(queries.search, self.actor, **asked))
        self.actor.audit_read("message", **asked)
        return page | {"results": shown_messages(self.actor.space, page["results"])}


class Retry(Endpoint):
    right = Right.REVIEW

    @operation("retry_failed_messages", reply=QueuedSerializer, status=202)
    def post(self) -> object:
        """Try again to score the messages that failed."""
        return {"queued": actions.retry_failed(self.actor)}
