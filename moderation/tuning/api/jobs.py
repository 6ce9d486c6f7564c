"""Long work: backtests, suggesting, learning and rescoring."""

from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.api.replies import With
from moderation.tuning import actions, queries
from moderation.tuning.api.serializers import BacktestSerializer, LearningSerializer
from moderation.tuning.models import Job


class RescoringSerializer(serializers.Serializer[Any]):
    messages = serializers.IntegerField()
    waiting = serializers.IntegerField(help_text="Queued behind live chat, and yet to be scored.")
    version = serializers.IntegerField()


class JobSerializer(serializers.Serializer[Any]):
    """Once it is done, the field for its kind is set."""

    id = serializers.IntegerField()
    kind = serializers.ChoiceField(Job.Kind.values)
    status = serializers.ChoiceField(Job.State.values, source="state")
    progress = serializers.FloatField(help_text="From 0 to 1.")
    error = serializers.CharField(allow_null=True)
    token = serializers.UUIDField(help_text="For a backtest, that of the draft which it tested.")
    created_at = serializers.DateTimeField()
    backtest = BacktestSerializer(allow_null=True)
    learning = LearningSerializer(source="result.report", allow_null=True)
    model = serializers.IntegerField(
        source="result.model", allow_null=True, help_text="What was learned, if it won."
    )
    rescoring = RescoringSerializer(allow_null=True)

    def to_representation(self, instance: Job) -> dict[str, Any]:
        done = instance.kind if instance.state == Job.State.DONE else None
        more: dict[str, Any] = {"error": instance.error or None}
        if done == Job.Kind.BACKTEST:
            more["backtest"] = instance.result
        elif done == Job.Kind.RESCORE:
            more["rescoring"] = instance.result | {"waiting": queries.left_to_rescore(instance)}
        return super().to_representation(With(instance, **more))


class JobInput(Input):
    kind = serializers.ChoiceField(
        Job.Kind.values,
        help_text="`backtest` replays history under the draft. `suggest` looks for suggestions. "
        "`learn` learns a community model. `rescore` scores the retained messages again.",
    )


class Jobs(Endpoint):
    right = Right.MANAGE

    @operation("list_jobs", reply=paged(JobSerializer))
    def get(self) -> object:
        """List the latest job of each kind."""
        return self.page(queries.all_jobs(self.actor))

    @operation("start_job", body=JobInput, reply=JobSerializer, status=202)
    def post(self) -> object:
        """Start a backtest, or other long work.

        It takes the place of the last job of its kind, unless that is already doing the same.
        """
        match kind := Job.Kind(self.body["kind"]):
            case Job.Kind.BACKTEST:
                return actions.backtest(self.actor)
            case Job.Kind.RESCORE:
                return actions.rescore(self.actor)
        return actions.study(self.actor, kind)


class JobDetail(Endpoint):
    right = Right.MANAGE

    @operation("get_job", reply=JobSerializer)
    def get(self, job_id: int) -> object:
        """Get a job's progress or result."""
        return get_object_or_404(queries.all_jobs(self.actor), pk=job_id)
