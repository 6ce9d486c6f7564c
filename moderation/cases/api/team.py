"""The space's procedure, and how well its moderators agree."""

from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases.api.serializers import MeasureField
from moderation.cases.forms import ProcedureForm, read_cap, read_ladder
from moderation.cases.models import Exam, Procedure
from moderation.cases.review import panel, procedure, qualification
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.api.replies import With


class CaseworkSettings(Input):
    form, optional = ProcedureForm, True
    ladder = serializers.ListField(
        child=MeasureField(),
        required=False,
        min_length=1,
        max_length=30,
        help_text="A step for each strike, such as `warn` or `mute 12h`. The last one repeats.",
    )

    def validate_new_moderator_cap(self, written: str | None) -> str:
        return read_cap(written)

    def validate_ladder(self, steps: list[str]) -> list[str]:
        return read_ladder(steps)


class Casework(Endpoint):
    right = Right.MANAGE

    @operation("get_casework_settings", reply=CaseworkSettings)
    def get(self) -> object:
        """Get the settings for complaints, sanctions and blind review."""
        return procedure.settings_of(self.actor.space)

    @operation("update_casework_settings", body=CaseworkSettings, reply=CaseworkSettings)
    def patch(self) -> object:
        """Change the settings for complaints, sanctions and blind review."""
        procedure.set_procedure(self.actor, **self.body)
        return procedure.settings_of(self.actor.space)


class GuidelinesSerializer(serializers.Serializer[Any]):
    text = serializers.CharField(source="guidelines")


class Guidelines(Endpoint):
    right = Right.REVIEW

    @operation("get_guidelines", reply=GuidelinesSerializer)
    def get(self) -> object:
        """Get the guidelines that moderators decide by."""
        return Procedure.of(self.actor.space)


class PairSerializer(serializers.Serializer[Any]):
    agreed = serializers.IntegerField()
    shared = serializers.IntegerField()


class AgreementSerializer(serializers.Serializer[Any]):
    reviewer = serializers.CharField()
    mean = serializers.FloatField(help_text="Of their agreement with each colleague, from 0 to 1.")
    deviation = serializers.FloatField()
    comparisons = serializers.IntegerField()
    pairs = serializers.DictField(child=PairSerializer(), help_text="By colleague.")


class Agreement(Endpoint):
    right = Right.REVIEW

    @operation("list_agreement", reply=paged(AgreementSerializer))
    def get(self) -> object:
        """List how far each reviewer agrees with the others in blind reviews."""
        records = sorted(panel.agreements(self.actor.space).items())
        return self.page([With(record, reviewer=who) for who, record in records])


class ExamSerializer(serializers.ModelSerializer[Exam]):
    reviewer = serializers.CharField(source="user.email")
    passed = serializers.BooleanField()

    class Meta:
        model = Exam
        fields = ("id", "reviewer", "asked", "correct", "passed", "started_at", "finished_at")


class Exams(Endpoint):
    right = Right.MANAGE

    @operation("list_exams", reply=paged(ExamSerializer))
    def get(self) -> object:
        """List the results of the qualification test, newest first."""
        return self.page(qualification.exams(self.actor).exclude(finished_at=None))
