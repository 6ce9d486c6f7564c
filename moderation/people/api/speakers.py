from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import operation
from moderation.cases.api.serializers import SanctioningInput, SanctionSerializer
from moderation.common.api.fields import OptionalChoice
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.api.replies import With
from moderation.people import actions, forms, profiles, queries
from moderation.people.api.base import LinkSuggestionSerializer, SpeakerEndpoint
from moderation.policy.api.fields import CategoryField
from moderation.tuning import risk
from moderation.tuning.api.speakers import SpeakerSerializer
from moderation.tuning.queries import timeline


class FactorSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    value = serializers.FloatField()
    average = serializers.FloatField(allow_null=True)
    likelihood = serializers.FloatField()
    weight = serializers.FloatField()
    rule = serializers.CharField(help_text="Which row of the table gave the likelihood.")


class DaySerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    messages = serializers.IntegerField()
    flagged = serializers.IntegerField()


class ContactSerializer(serializers.Serializer[Any]):
    speaker = serializers.CharField(source="other.pseudonym")
    lines = serializers.IntegerField(help_text="How many of the speaker's latest were to them.")
    last = serializers.DateTimeField(allow_null=True)
    asked_to_stop_at = serializers.DateTimeField(allow_null=True)
    how = OptionalChoice(["words", "blocked", "muted", "left"], help_text="How they asked.")


class SpeakerDetailSerializer(SpeakerSerializer):
    strikes = serializers.IntegerField(help_text="With those of their linked accounts.")
    sanctions = SanctionSerializer(many=True, help_text="The latest 100, of any of their accounts.")
    cases = serializers.DictField(
        child=serializers.IntegerField(), help_text="Counts by status, without concerns."
    )
    contacts = ContactSerializer(many=True, help_text="Whom they address, and who asked them not.")
    linked = serializers.ListField(child=serializers.CharField(), help_text="Their other accounts.")
    link_suggestions = LinkSuggestionSerializer(many=True)
    expert_risk = serializers.FloatField(source="assessed.expert_risk", allow_null=True)
    factors = FactorSerializer(source="assessed.factors", many=True, default=())
    days = DaySerializer(many=True, help_text="Their retained messages.")


class SpeakerDetail(SpeakerEndpoint):
    @operation("get_speaker", reply=SpeakerDetailSerializer)
    def get(self, pseudonym: str) -> object:
        """Get a speaker's record and risk."""
        actor, speaker = self.actor, self.speaker(pseudonym)
        profile, days = profiles.of(actor, speaker), sorted(timeline(actor, speaker).items())
        return With(
            speaker,
            strikes=len(profile.record.strikes),
            sanctions=profile.sanctions,
            cases=queries.counts_by_status(actor, [speaker])[speaker.pk],
            contacts=profile.contacts,
            linked=[each.pseudonym for each in profile.linked],
            link_suggestions=profile.suggestions,
            assessed=risk.assess(actor.space, [speaker.pk]).get(speaker.pk),
            days=[{"day": day, "messages": n, "flagged": flagged} for day, (n, flagged) in days],
        )


class DirectSanctionInput(SanctioningInput):
    form = forms.SanctionForm
    only = ("reason", "note")
    category = CategoryField(required=False, help_text="The rule that they broke.")


class Sanctions(SpeakerEndpoint):
    @operation("sanction_speaker", body=DirectSanctionInput, reply=SanctionSerializer, status=201)
    def post(self, pseudonym: str) -> object:
        """Sanction a speaker.

        It opens a case and confirms it, so it can be undone and appealed as any other.
        """
        speaker, asked = self.speaker(pseudonym), dict(self.body)
        measure = asked.pop("sanction", None)
        return actions.sanction(self.actor, speaker.pk, measure=measure, **asked)


class SpeakerNoteInput(Input):
    form = forms.NoteForm


class SpeakerNoteSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    author = serializers.CharField()
    text = serializers.CharField(help_text="Private to the staff.")
    created_at = serializers.DateTimeField()


class Notes(SpeakerEndpoint):
    @operation("list_speaker_notes", reply=paged(SpeakerNoteSerializer))
    def get(self, pseudonym: str) -> object:
        """List the notes on a speaker, newest first."""
        speaker = self.speaker(pseudonym)
        self.actor.audit_read("speaker", speaker.pk)
        page = self.page(queries.notes(self.actor, speaker))
        return page | {"results": queries.shown_notes(self.actor, page["results"])}

    @operation("add_speaker_note", body=SpeakerNoteInput, reply=SpeakerNoteSerializer, status=201)
    def post(self, pseudonym: str) -> object:
        """Write a note on a speaker."""
        return actions.add_note(self.actor, self.speaker(pseudonym).pk, **self.body)


class NoteDetail(SpeakerEndpoint):
    @operation("delete_speaker_note")
    def delete(self, pseudonym: str, note_id: int) -> None:
        """Delete a note on a speaker.

        A `moderator` key deletes its own; an `admin` key, anyone's.
        """
        actions.delete_note(self.actor, self.speaker(pseudonym).pk, note_id)


class DaysInput(Input):
    days = serializers.IntegerField(
        min_value=1, max_value=forms.MAX_DAYS, default=30, help_text="From now."
    )


class Watch(SpeakerEndpoint):
    @operation("watch_speaker", body=DaysInput, reply=SpeakerSerializer)
    def post(self, pseudonym: str) -> object:
        """Watch a speaker for a while.

        Their cases move up the queue. It flags nothing more, and is no sanction.
        """
        return actions.watch(self.actor, self.speaker(pseudonym).pk, **self.body)

    @operation("end_watch")
    def delete(self, pseudonym: str) -> None:
        """Stop watching a speaker."""
        actions.watch(self.actor, self.speaker(pseudonym).pk, 0)


class Protection(SpeakerEndpoint):
    @operation("protect_speaker", body=DaysInput, reply=SpeakerSerializer)
    def post(self, pseudonym: str) -> object:
        """Mark someone who is being targeted as protected.

        Cases that are aimed at them, or that they report, move up the queue.
        """
        return actions.protect(self.actor, self.speaker(pseudonym).pk, **self.body)

    @operation("end_protection")
    def delete(self, pseudonym: str) -> None:
        """End someone's protection."""
        actions.protect(self.actor, self.speaker(pseudonym).pk, 0)
