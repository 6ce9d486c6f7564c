from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import operation
from moderation.common.api.fields import NameField, TextField
from moderation.common.api.inputs import Input
from moderation.policy import actions, changes, queries
from moderation.policy.api.fields import CategoryField, categories_in
from moderation.policy.api.filters import NeverAllowField
from moderation.policy.api.serializers import (
    DraftSerializer,
    HighlightSerializer,
    SensitivityInput,
    coverage_field,
    sensitivity,
)
from moderation.policy.api.versions import PolicyEndpoint, VersionDetailSerializer
from moderation.policy.forms import TermForm
from moderation.policy.output import as_json
from moderation.transcripts.formats.records import MAX_TEXT
from scoring import Category, Message, Scorer, Term
from scoring.rules import RULES

MAX_ENTRIES = 1000
_USUAL = Term("")


class EntryInput(Input):
    form, optional = TermForm, ("language", "weight")
    category = CategoryField(
        required=False, help_text=f"Left out, `{_USUAL.category}`, or `profanity` for a swear word."
    )
    notes = {
        "term_class": "`allowed` makes the words harmless here, and needs none of the rest.",
        "language": f"Left out, `{_USUAL.language}`.",
        "weight": f"Left out, {_USUAL.weight}.",
    }

    def validate(self, attrs: dict[str, Any]) -> changes.Changes:
        category = Category.PROFANITY if attrs["term_class"] == "swear" else _USUAL.category
        usual = {"category": category, "language": _USUAL.language, "weight": _USUAL.weight}
        form = TermForm(usual | attrs, categories_in(self))
        form.full_clean()
        return form.wanted()


class DraftInput(SensitivityInput):
    for_draft = True

    rules = serializers.DictField(
        child=serializers.BooleanField(), default=dict, help_text="By path, whether it is on."
    )
    set_entries = serializers.ListField(
        child=EntryInput(), default=list, max_length=MAX_ENTRIES, help_text="Of the lexicon."
    )
    remove_entries = serializers.ListField(
        child=serializers.RegexField(r"^(term|allowed)/", max_length=200),
        default=list,
        max_length=MAX_ENTRIES,
        help_text="By the `key` that the lexicon lists.",
    )
    never_allow = NeverAllowField()

    def validate_rules(self, rules: dict[str, bool]) -> dict[str, bool]:
        if unknown := rules.keys() - RULES.keys():
            raise serializers.ValidationError({min(unknown): ["There is no such rule."]})
        return rules


class DraftDetail(PolicyEndpoint):
    @operation("get_draft", reply=DraftSerializer)
    def get(self) -> object:
        """Get the draft.

        A space has one, held as changes to whichever version is live.
        """
        return queries.draft(self.actor)

    @operation("update_draft", body=DraftInput, reply=DraftSerializer)
    def patch(self) -> object:
        """Change the draft's thresholds, modes, filters, rules or lexicon."""
        wanted = sensitivity(self.body, queries.live(self.actor.space).policy)
        wanted |= dict.fromkeys(self.body["remove_entries"]) | self.body["never_allow"]
        for path, on in self.body["rules"].items():
            wanted |= changes.switch(path, on=on)
        for entry in self.body["set_entries"]:
            wanted |= entry
        actions.edit_draft(self.actor, wanted)
        return queries.draft(self.actor)

    @operation("discard_draft")
    def delete(self) -> None:
        """Discard the draft."""
        actions.revert(self.actor)


class RevertInput(Input):
    keys = serializers.ListField(
        child=serializers.CharField(max_length=200), max_length=MAX_ENTRIES, help_text="Of changes."
    )


class Revert(PolicyEndpoint):
    @operation("revert_draft_changes", body=RevertInput, reply=DraftSerializer)
    def post(self) -> object:
        """Take some changes out of the draft."""
        actions.revert(self.actor, set(self.body["keys"]))
        return queries.draft(self.actor)


class PublishInput(Input):
    token = serializers.UUIDField(help_text="The draft's. If it has changed, the reply is 409.")


class Publish(PolicyEndpoint):
    @operation("publish_draft", body=PublishInput, reply=VersionDetailSerializer, status=201)
    def post(self) -> object:
        """Publish the draft as the next version."""
        return self.in_full(actions.publish_draft(self.actor, str(self.body["token"])))


class TrialInput(Input):
    text = TextField(max_length=MAX_TEXT)
    room = NameField(required=False, help_text="For the categories that apply in some rooms only.")


class VerdictSerializer(serializers.Serializer[Any]):
    score = serializers.FloatField()
    flagged = serializers.BooleanField()
    categories = serializers.DictField(child=serializers.FloatField())
    highlights = HighlightSerializer(many=True)
    reason = serializers.CharField()
    concern = serializers.BooleanField()
    supported = serializers.BooleanField()
    language = serializers.CharField()
    coverage = coverage_field()


class TrialSerializer(serializers.Serializer[Any]):
    live = VerdictSerializer()
    draft = VerdictSerializer()


class TryDraft(PolicyEndpoint):
    @operation("score_with_draft", body=TrialInput, reply=TrialSerializer)
    def post(self) -> object:
        """Score a text under both the live policy and the draft."""
        message, draft = Message(**self.body), queries.draft(self.actor)
        scorers = {"live": draft.live.scorer, "draft": Scorer(draft.policy)}
        return {
            name: as_json(message, each.score([message])[0], each.policy)
            for name, each in scorers.items()
        }
