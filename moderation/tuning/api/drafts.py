"""The ways to fill the draft: suggestions, a model, a preset, the questionnaire."""

from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts.endpoints import operation
from moderation.accounts.rights import Right
from moderation.cases.queries import cases
from moderation.common.api.fields import IdField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.api.replies import With
from moderation.policy import queries as policies
from moderation.policy.api.fields import CategoryField
from moderation.policy.api.serializers import ChangeSerializer, DraftSerializer
from moderation.policy.api.versions import PolicyEndpoint
from moderation.policy.categories import categories_of
from moderation.policy.learned import model_id
from moderation.policy.presets import PRESETS
from moderation.tuning import actions, labels, onboarding, queries
from moderation.tuning.api.serializers import BacktestSerializer, Examples, LearningSerializer
from moderation.tuning.forms import ProposalForm


class FindingsSerializer(serializers.Serializer[Any]):
    confirmed = serializers.IntegerField(help_text="Decided lines that it bears on.")
    rejected = serializers.IntegerField()
    speakers = serializers.IntegerField()
    examples = Examples()
    backtest = BacktestSerializer()


class SuggestionSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="suggestion.pk")
    change = ChangeSerializer()
    drafted = serializers.BooleanField()
    proposed_by = serializers.CharField(source="suggestion.proposed_by")
    case = serializers.IntegerField(source="suggestion.case_id", allow_null=True)
    findings = FindingsSerializer(allow_null=True, help_text="Null until the next `suggest` job.")


class Suggestions(PolicyEndpoint):
    @operation("list_suggestions", reply=paged(SuggestionSerializer))
    def get(self) -> object:
        """List suggestions, those that would mend the most first."""
        offers = queries.offers(self.actor, policies.draft(self.actor))
        self.actor.audit_read("suggestion")
        return self.page([With(each, findings=each.suggestion.findings or None) for each in offers])


class Accept(PolicyEndpoint):
    @operation("accept_suggestion", reply=DraftSerializer)
    def post(self, suggestion_id: int) -> object:
        """Add a suggestion to the draft, and start a backtest."""
        actions.accept(self.actor, suggestion_id)
        return policies.draft(self.actor)


class Dismiss(PolicyEndpoint):
    @operation("dismiss_suggestion")
    def delete(self, suggestion_id: int) -> None:
        """Dismiss a suggestion, so that it is not made again."""
        actions.dismiss(self.actor, suggestion_id)


class SuggestionInput(Input):
    form = ProposalForm
    category = CategoryField()
    notes = {
        "words": "From one line of the case, with nobody's name in them.",
        "harmless": "True suggests allowing them, and not flagging them.",
    }


class Propose(PolicyEndpoint):
    right = Right.REVIEW

    @operation("suggest_term", body=SuggestionInput)
    def post(self, case_id: int) -> None:
        """Suggest some words of a case to the admins, for the lexicon."""
        get_object_or_404(cases(self.actor), pk=case_id)
        words, category = self.body["words"], self.body["category"]
        harmless = self.body.get("harmless", False)
        actions.propose(self.actor, case_id, words, category, harmless=harmless)


class CommunityModelSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    live = serializers.BooleanField()
    drafted = serializers.BooleanField()
    created_at = serializers.DateTimeField()
    expires_at = serializers.DateTimeField()
    learning = LearningSerializer(source="report")


class Models(PolicyEndpoint):
    @operation("list_models", reply=paged(CommunityModelSerializer))
    def get(self) -> object:
        """List the community models that are held, newest first."""
        draft, lifetime = policies.draft(self.actor), labels.lifetime(self.actor.space)
        page = self.page(queries.models(self.actor))
        page["results"] = [
            With(
                each,
                live=each.pk == model_id(draft.live.policy),
                drafted=each.pk == model_id(draft.policy),
                expires_at=each.created_at + lifetime,
            )
            for each in page["results"]
        ]
        return page


class DraftModelInput(Input):
    model = IdField(allow_null=True, help_text="Null scores without one.")


class DraftModel(PolicyEndpoint):
    @operation("draft_model", body=DraftModelInput, reply=DraftSerializer)
    def post(self) -> object:
        """Put a community model in the draft, and start a backtest."""
        actions.draft_model(self.actor, self.body["model"])
        return policies.draft(self.actor)


class PresetSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    name = serializers.CharField()
    description = serializers.CharField()


class Presets(PolicyEndpoint):
    @operation("list_presets", reply=paged(PresetSerializer))
    def get(self) -> object:
        """List the starting points for a policy."""
        return self.page([With(preset, id=name) for name, preset in PRESETS.items()])


class DraftPresetInput(Input):
    preset = serializers.ChoiceField(list(PRESETS))


class DraftPreset(PolicyEndpoint):
    @operation("draft_preset", body=DraftPresetInput, reply=DraftSerializer)
    def post(self) -> object:
        """Set the draft's thresholds and modes from a preset, and start a backtest."""
        wanted = PRESETS[self.body["preset"]].wanted(categories_of(self.actor.space.pk))
        actions.draft_and_backtest(self.actor, wanted)
        return policies.draft(self.actor)


class PhenomenonSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    category = CategoryField(allow_null=True)
    examples = serializers.ListField(child=serializers.CharField(), help_text="The mildest first.")


class Questionnaire(PolicyEndpoint):
    @operation("list_questionnaire", reply=paged(PhenomenonSerializer))
    def get(self) -> object:
        """List the questionnaire's topics, with their examples."""
        return self.page(onboarding.PHENOMENA)


class AnswersInput(Input):
    passed = serializers.ListField(
        child=serializers.IntegerField(min_value=0, max_value=9),
        min_length=len(onboarding.PHENOMENA),
        max_length=len(onboarding.PHENOMENA),
        help_text="For each topic in order, how many of its examples should pass unflagged.",
    )

    def validate_passed(self, passed: list[int]) -> list[int]:
        for index, (count, topic) in enumerate(zip(passed, onboarding.PHENOMENA, strict=False)):
            if count > len(topic.examples):
                by_index: dict[Any, Any] = {index: ["It has fewer examples than that."]}
                raise serializers.ValidationError(by_index)
        return passed


class DisagreementSerializer(serializers.Serializer[Any]):
    text = serializers.CharField()
    flagged = serializers.BooleanField()


class AnsweredDraftSerializer(DraftSerializer):
    disagreements = DisagreementSerializer(
        many=True, help_text="The examples that the draft treats otherwise than you asked."
    )


class DraftAnswers(PolicyEndpoint):
    @operation("draft_answers", body=AnswersInput, reply=AnsweredDraftSerializer)
    def post(self) -> object:
        """Set the draft from answers to the questionnaire, and start a backtest."""
        passed, before = self.body["passed"], policies.draft(self.actor).policy
        actions.draft_and_backtest(self.actor, onboarding.wanted(passed, before))
        draft = policies.draft(self.actor)
        found = onboarding.disagreements(passed, draft.policy)
        return With(draft, disagreements=[{"text": t, "flagged": flagged} for t, flagged in found])
