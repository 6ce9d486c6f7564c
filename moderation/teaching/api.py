from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases.api.serializers import LineSerializer
from moderation.common.api.fields import IdField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.api.replies import With
from moderation.teaching import actions, queries
from moderation.teaching.models import Answer, Round
from moderation.tuning.api.labels import DraftedSerializer, StandardInput, drafted
from moderation.tuning.api.serializers import IntervalSerializer


class TeachingFiguresSerializer(serializers.Serializer[Any]):
    precision = IntervalSerializer(allow_null=True)
    recall = IntervalSerializer(allow_null=True)


class TeachingEstimateSerializer(serializers.Serializer[Any]):
    answers = serializers.IntegerField()
    before = TeachingFiguresSerializer(help_text="Under the draft as the round found it.")
    after = TeachingFiguresSerializer(help_text="With what was taught.")


class TeachingQuestionSerializer(serializers.Serializer[Any]):
    message = serializers.IntegerField(source="line.sequence")
    text = serializers.CharField(source="line.text")
    conversation = LineSerializer(source="context", many=True, help_text="With the line itself.")


class RoundSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    category = serializers.CharField(help_text="Empty for abuse in general.")
    busy = serializers.BooleanField(help_text="A worker is choosing lines and estimating again.")
    error = serializers.CharField(help_text="Why it cannot go on. Empty if it can.")
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="By answer.")


class OpenRoundSerializer(RoundSerializer):
    question = TeachingQuestionSerializer(
        allow_null=True,
        help_text="If null, ask again while it is `busy`. After that, none is left.",
    )
    estimates = TeachingEstimateSerializer(
        many=True, help_text="Oldest first. There is none until three of each answer."
    )


class TeachingAnswerInput(Input):
    message = IdField(help_text="The question's.")
    answer = serializers.ChoiceField(Answer.values, help_text="Whether it breaks the rule.")


class _Teaching(Endpoint):
    right = Right.MANAGE

    def find(self, round_id: int) -> Round:
        return get_object_or_404(queries.rounds(self.actor), pk=round_id)

    def shown(self, round_: Round) -> object:
        return With(round_, question=actions.next_question(self.actor, round_))


class Rounds(_Teaching):
    @operation("list_teaching_rounds", reply=paged(RoundSerializer))
    def get(self) -> object:
        """List the open rounds of teaching."""
        return self.page(queries.rounds(self.actor))

    @operation("start_teaching", body=StandardInput, reply=OpenRoundSerializer, status=202)
    def post(self) -> object:
        """Start a round of teaching, or go on with the one that is open."""
        return self.shown(actions.start(self.actor, self.body["category"]))


class RoundDetail(_Teaching):
    @operation("get_teaching_round", reply=OpenRoundSerializer)
    def get(self, round_id: int) -> object:
        """Get a round's next line and its estimates."""
        return self.shown(self.find(round_id))

    @operation("stop_teaching")
    def delete(self, round_id: int) -> None:
        """End a round without a draft. Its answers stay, as labels."""
        actions.stop(self.actor, round_id)


class Answers(_Teaching):
    @operation("answer_teaching", body=TeachingAnswerInput, reply=OpenRoundSerializer)
    def post(self, round_id: int) -> object:
        """Answer about a line, and get the next.

        It makes a label. It opens no case, and is no part of precision and recall.
        """
        round_ = self.find(round_id)
        line, given = self.body["message"], Answer(self.body["answer"])
        return self.shown(actions.answer(self.actor, round_.pk, line, given))


class Undo(_Teaching):
    @operation("undo_teaching_answer", reply=OpenRoundSerializer)
    def post(self, round_id: int) -> object:
        """Take back the last answer."""
        return self.shown(actions.undo(self.actor, round_id))


class Finish(_Teaching):
    @operation("finish_teaching", reply=DraftedSerializer)
    def post(self, round_id: int) -> object:
        """End a round, and put what the labels teach into the draft."""
        return drafted(self, actions.finish(self.actor, round_id))
