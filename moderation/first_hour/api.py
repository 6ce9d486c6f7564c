from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.common.api.pages import paged
from moderation.common.api.replies import With
from moderation.first_hour import checklist, practice


class StepSerializer(serializers.Serializer[Any]):
    name = serializers.ChoiceField([step.name for step in checklist.STEPS])
    title = serializers.CharField()
    text = serializers.CharField()
    done = serializers.BooleanField()


class Checklist(Endpoint):
    right = Right.MANAGE

    @operation("list_checklist", reply=paged(StepSerializer))
    def get(self) -> object:
        """List the steps that set a space up, and which are done."""
        return self.page([With(step, done=done) for step, done in checklist.progress(self.actor)])


class PracticeLineSerializer(serializers.Serializer[Any]):
    speaker = serializers.CharField()
    text = serializers.CharField()
    flagged = serializers.BooleanField()


class PracticeCaseSerializer(serializers.Serializer[Any]):
    title = serializers.CharField()
    lines = PracticeLineSerializer(many=True)
    verdict = serializers.CharField(help_text="The right answer: `confirm` or `reject`.")
    explanation = serializers.CharField()


class PracticeCases(Endpoint):
    right = Right.REVIEW

    @operation("list_practice_cases", reply=paged(PracticeCaseSerializer))
    def get(self) -> object:
        """List the model-written cases to practise on, with their answers."""
        return self.page(practice.cases())
