"""Rooms, speakers and friendships."""

from typing import Any

from rest_framework import exceptions, serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.common.api.fields import NameField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.transcripts import actions, display, queries
from moderation.transcripts.search import rooms


class RoomSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    name = serializers.CharField(source="shown_name", help_text="With handles replaced.")
    last_seen = serializers.DateField()


class Rooms(Endpoint):
    right = Right.REVIEW

    @operation("list_rooms", reply=paged(RoomSerializer))
    def get(self) -> object:
        """List rooms, the newest first."""
        page = self.page(queries.rooms(self.actor))
        display.name_rooms(self.actor.space, page["results"])
        return page


class RoomReasonInput(Input):
    reason = serializers.CharField(
        max_length=500,
        default="",
        help_text="Needed for a room whose name has a handle in it. It goes in the audit log.",
    )


class RoomLookupInput(RoomReasonInput):
    name = NameField(help_text="Exactly as the platform sends it.")


class RoomLookup(Endpoint):
    right = Right.REVIEW

    @operation("look_up_room", body=RoomLookupInput, reply=RoomSerializer)
    def post(self) -> object:
        """Find a room by its name."""
        if room := rooms.room_named(self.actor, **self.body):
            return room
        raise exceptions.NotFound(rooms.NO_SUCH_ROOM)


class SpeakerLookupInput(Input):
    handle = NameField(help_text="The platform's id for them, or a name that they go by.")
    reason = serializers.CharField(max_length=500, help_text="It goes in the audit log.")


class PseudonymsSerializer(serializers.Serializer[Any]):
    speakers = serializers.ListField(child=serializers.CharField(), help_text="Up to 20.")


class SpeakerLookup(Endpoint):
    right = Right.REVIEW

    @operation("look_up_speaker", body=SpeakerLookupInput, reply=PseudonymsSerializer)
    def post(self) -> object:
        """Find the pseudonyms behind an id or a handle.

        That links a person to a pseudonym, so it is audited as a reveal is.
        """
        return {"speakers": actions.look_up(self.actor, **self.body)}


class RelationshipInput(Input):
    speaker = NameField(help_text="Your id for one of them.")
    other = NameField()
    friends = serializers.BooleanField(default=True, help_text="False ends the friendship.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["speaker"] == attrs["other"]:
            raise serializers.ValidationError({"other": "A friendship takes two people."})
        return attrs


class RelationshipSerializer(serializers.Serializer[Any]):
    friends = serializers.BooleanField()


class Relationships(Endpoint):
    right = Right.INTEGRATE

    @operation("set_relationship", body=RelationshipInput, reply=RelationshipSerializer)
    def post(self) -> object:
        """Declare two people friends, so that their banter passes."""
        actions.set_friends(self.actor, **self.body)
        return self.body
