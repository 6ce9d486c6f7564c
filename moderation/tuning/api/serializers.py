from typing import Any

from rest_framework import serializers

from moderation.cases.evidence.display import plain
from moderation.tuning import examples
from scoring.filters.definitions import NEVER_ALLOW


class IntervalSerializer(serializers.Serializer[Any]):
    """An estimate with its 95% bounds."""

    value = serializers.FloatField()
    low = serializers.FloatField()
    high = serializers.FloatField()


class ExampleSerializer(serializers.Serializer[Any]):
    text = serializers.SerializerMethodField()
    case = serializers.IntegerField(source="case_id", allow_null=True)
    message = serializers.IntegerField(source="message_id", allow_null=True)

    def get_text(self, example: examples.Example) -> str:
        return plain(example.segments)


class Examples(serializers.ListSerializer[Any]):
    """They are stored as references, so one whose line has expired is left out."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(child=ExampleSerializer(), **kwargs)

    def to_representation(self, data: Any) -> list[Any]:
        found = examples.look_up(self.context["actor"], data) if data else []
        return super().to_representation(found)


class OutcomeSerializer(serializers.Serializer[Any]):
    count = serializers.IntegerField()
    of = serializers.IntegerField()
    a_day = serializers.FloatField()
    examples = Examples()


def filter_field() -> serializers.CharField:
    return serializers.CharField(help_text=f"Its category, or `{NEVER_ALLOW}`.")


class FilterOutcomeSerializer(serializers.Serializer[Any]):
    filter = filter_field()
    count = serializers.IntegerField(help_text="How many of the messages it would stop.")
    share = serializers.FloatField()
    a_day = serializers.FloatField()
    rejected = serializers.IntegerField(help_text="How many of those are in rejected cases.")
    examples = Examples()


class BacktestSerializer(serializers.Serializer[Any]):
    messages = serializers.IntegerField(help_text="How many were replayed.")
    days = serializers.IntegerField()
    decided = serializers.IntegerField(help_text="How many decided cases were replayed.")
    before = serializers.FloatField(help_text="Cases a day under the live policy.")
    after = serializers.FloatField(help_text="Cases a day with the changes.")
    added = OutcomeSerializer(help_text="Episodes that only the changes flag.")
    dropped = OutcomeSerializer(help_text="Episodes that only the live policy flags.")
    lost = OutcomeSerializer(help_text="Confirmed cases that would be missed.")
    caught = OutcomeSerializer(help_text="Confirmed misses that would be flagged.")
    spared = OutcomeSerializer(help_text="Rejected cases that would not be flagged.")
    revived = OutcomeSerializer(help_text="Rejected cases that would be flagged anew.")
    filters = FilterOutcomeSerializer(many=True, default=list, help_text="Each in the draft.")


class MetricsSerializer(serializers.Serializer[Any]):
    count = serializers.IntegerField()
    precision = serializers.FloatField(allow_null=True)
    recall = serializers.FloatField(allow_null=True)
    f1 = serializers.FloatField(allow_null=True)
    average_precision = serializers.FloatField(allow_null=True)


class LearnerSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    description = serializers.CharField()
    metrics = MetricsSerializer()


class LearningSerializer(serializers.Serializer[Any]):
    """Every figure is of labels that the model in question did not see."""

    summary = serializers.CharField()
    labels = serializers.IntegerField()
    wins = serializers.BooleanField(help_text="Whether a model was kept, for an admin to use.")
    chosen = serializers.CharField()
    baseline = LearnerSerializer()
    trials = LearnerSerializer(many=True)
