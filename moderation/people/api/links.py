from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import operation
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.people import actions, profiles, queries
from moderation.people.api.base import LinkSuggestionSerializer, SpeakerEndpoint
from moderation.transcripts.api.fields import PseudonymField


class LinkInput(Input):
    pseudonym = PseudonymField(help_text="Of the other account.")
    reason = serializers.CharField(max_length=500, default="", help_text="For the audit log.")


class LinkedSerializer(serializers.Serializer[Any]):
    linked = serializers.ListField(child=serializers.CharField(), help_text="Their other accounts.")


class Links(SpeakerEndpoint):
    @operation("link_speakers", body=LinkInput, reply=LinkedSerializer)
    def post(self, pseudonym: str) -> object:
        """Link two accounts as one person.

        They then share strikes, with every account that either was linked to. Nobody is
        sanctioned by it.
        """
        speaker, other = self.speaker(pseudonym), self.speaker(self.body["pseudonym"])
        actions.link(self.actor, speaker.pk, other.pk, self.body["reason"])
        linked = queries.linked_to(self.actor, self.speaker(pseudonym))
        return {"linked": [each.pseudonym for each in linked]}

    @operation("unlink_speaker")
    def delete(self, pseudonym: str) -> None:
        """Unlink an account from the others.

        Each keeps its own strikes, and no sanction is reversed.
        """
        actions.unlink(self.actor, self.speaker(pseudonym).pk)


class Suggestions(SpeakerEndpoint):
    @operation("list_link_suggestions", reply=paged(LinkSuggestionSerializer))
    def get(self) -> object:
        """List new accounts that may be people who were just banned.

        To accept a suggestion, link the two accounts.
        """
        page = self.page(queries.suggestions(self.actor))
        if rows := page["results"]:
            self.actor.audit_read("speaker", *(each.speaker_id for each in rows))
        return page | {"results": profiles.explained(self.actor, rows)}


class Dismiss(SpeakerEndpoint):
    @operation("dismiss_link_suggestion")
    def delete(self, suggestion_id: int) -> None:
        """Dismiss a suggested link."""
        actions.dismiss(self.actor, suggestion_id)
