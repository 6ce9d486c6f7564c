from functools import partial
from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.common.api.fields import NameField
from moderation.common.api.pages import PageQuery, paged
from moderation.common.api.validation import validated_query
from moderation.transcripts.api.directory import RoomReasonInput
from moderation.transcripts.api.messages import (
    MessageQuery,
    MessageSerializer,
    shown_messages,
)
from moderation.transcripts.search import rooms, word_scan
from moderation.transcripts.search.words import MAX_LENGTH, Words

# A few seconds' work.
MAX_SCANNED = 500_000


class WordsField(serializers.CharField):
    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault(
            "help_text",
            "Whole words, which must all be there. Put a phrase in double quotes, and end a word "
            "with `*` to match its beginning. Case and accents are ignored.",
        )
        super().__init__(max_length=MAX_LENGTH, **kwargs)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        try:
            return Words.parse(super().run_validation(data))
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None


class SearchInput(MessageQuery, RoomReasonInput):
    words = WordsField()
    room = NameField(source="room_name", required=False, help_text="Its name, or a part of it.")
    limit = serializers.IntegerField(
        min_value=1, max_value=1000, required=False, help_text="As in the address."
    )


class Search(Endpoint):
    right = Right.REVIEW

    @operation("search_words", body=SearchInput, reply=paged(MessageSerializer))
    def post(self) -> object:
        """Search the retained messages for words, newest first.

        One call looks through 500,000 messages at most, so a page may be short or empty. Post the
        same body to `next` until that is null. The search goes in the audit log.
        """
        asked = dict(self.body)
        words, limit, reason = asked.pop("words"), asked.pop("limit", None), asked.pop("reason")
        if "room_name" in asked:
            if "room" in asked:
                raise serializers.ValidationError({"room": ["Give it or `room_id`, not both."]})
            if not (found := rooms.rooms_like(self.actor, asked.pop("room_name"), reason)):
                raise serializers.ValidationError({"room": [rooms.NO_SUCH_ROOM]})
            asked["rooms"] = [room.pk for room in found]
        paging = validated_query(PageQuery, self.request.query_params)
        find = partial(word_scan.scan, self.actor, words, most=MAX_SCANNED)
        page = find(paging.get("cursor"), limit or paging["limit"], **MessageQuery.filters(asked))
        shown = shown_messages(self.actor.space, page.rows)
        return {"results": shown, "next": self.link_to(page.next)}
