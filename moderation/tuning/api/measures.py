"""How the queue has done, where a threshold could stand, and what has earned automation."""

from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import operation
from moderation.common.api.fields import NumberField
from moderation.common.api.inputs import Input
from moderation.policy import queries as policies
from moderation.policy.api.fields import CategoryField
from moderation.policy.api.versions import PolicyEndpoint, VersionDetailSerializer
from moderation.tuning import actions, automation, labels, queries
from moderation.tuning.api.serializers import IntervalSerializer
from moderation.tuning.forms import OptionsForm
from moderation.tuning.measures import Record
from moderation.tuning.models import Options
from scoring import Mode
from scoring.learning import thresholds as curves


class PeriodSerializer(serializers.Serializer[Any]):
    version = serializers.IntegerField(allow_null=True)
    cases = serializers.IntegerField(help_text="Decided by people.")
    precision = IntervalSerializer(allow_null=True)
    samples = serializers.IntegerField(help_text="Unflagged messages drawn at random, and decided.")
    misses = IntervalSerializer(allow_null=True)
    recall = IntervalSerializer(allow_null=True)


class AccuracySerializer(serializers.Serializer[Any]):
    overall = PeriodSerializer()
    versions = PeriodSerializer(many=True)


class Accuracy(PolicyEndpoint):
    @operation("get_accuracy", reply=AccuracySerializer)
    def get(self) -> object:
        """Get precision and recall, as people's decisions have them."""
        labels.sync(self.actor.space)
        record = Record(self.actor.space)
        return {"overall": record.period(), "versions": record.periods()}


class CurveQuery(serializers.Serializer[Any]):
    category = CategoryField()
    precision = NumberField(min_value=0.01, max_value=1, required=False, help_text="A goal.")
    cases_a_day = NumberField(min_value=0.1, max_value=10**6, required=False, help_text="Or this.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "precision" in attrs and "cases_a_day" in attrs:
            raise serializers.ValidationError({"cases_a_day": "Give one goal, and not both."})
        return attrs


class PointSerializer(serializers.Serializer[Any]):
    threshold = serializers.FloatField()
    decisions = serializers.IntegerField()
    precision = IntervalSerializer()
    recall = IntervalSerializer(allow_null=True)
    cases_a_day = serializers.FloatField(source="per_day", allow_null=True)


class CurveSerializer(serializers.Serializer[Any]):
    threshold = serializers.FloatField(help_text="The live one.")
    decisions = serializers.IntegerField()
    points = PointSerializer(many=True, help_text="Empty while there are too few decisions.")
    suggested = PointSerializer(allow_null=True, help_text="The nearest to your goal.")
    reachable = serializers.BooleanField(help_text="Whether that meets the goal.")


class Curve(PolicyEndpoint):
    @operation("get_threshold_curve", query=CurveQuery, reply=CurveSerializer)
    def get(self) -> object:
        """Get what each threshold would give in one category."""
        space, category = self.actor.space, self.params["category"]
        labels.sync(space)
        observations, days = Record(space).observations(category)
        curve, found = curves.curve(observations, days), None
        if "precision" in self.params:
            found = curves.for_precision(observations, self.params["precision"], days)
        elif "cases_a_day" in self.params:
            found = curves.for_workload(observations, self.params["cases_a_day"], days)
        nearest = found.nearest if isinstance(found, curves.Unreachable) else found
        return {
            "threshold": policies.live(space).policy.threshold(category),
            "decisions": curve.decisions,
            "points": curve.points if isinstance(curve, curves.Curve) else (),
            "suggested": nearest if isinstance(nearest, curves.Point) else None,
            "reachable": isinstance(found, curves.Point),
        }


class StandingSerializer(serializers.Serializer[Any]):
    category = CategoryField()
    mode = serializers.ChoiceField([mode.value for mode in Mode])
    earned = serializers.BooleanField()
    precision = IntervalSerializer(allow_null=True)
    decisions = serializers.IntegerField()
    needed = serializers.IntegerField(help_text="More confirmations in a row that would earn it.")
    disputed = serializers.BooleanField(help_text="Whether the latest decisions speak against it.")
    languages = serializers.ListField(
        child=serializers.CharField(), help_text="Those that have earned it. It acts in no other."
    )


class AutomationSerializer(serializers.Serializer[Any]):
    categories = StandingSerializer(many=True)
    made = serializers.IntegerField(help_text="Automatic decisions in the retained cases.")
    overturned = serializers.IntegerField()
    spot_checks = serializers.ListField(
        child=serializers.IntegerField(), help_text="The cases that wait for a person's check."
    )
    paused = serializers.BooleanField(help_text="Whether it waits for those.")


class AutomationInput(Input):
    category = CategoryField()
    automatic = serializers.BooleanField()


class Automation(PolicyEndpoint):
    @operation("get_automation", reply=AutomationSerializer)
    def get(self) -> object:
        """Get which categories have earned automation."""
        labels.sync(self.actor.space)
        checks = automation.spot_checks(self.actor.space)
        return {
            "categories": automation.standings(self.actor.space),
            "spot_checks": checks.unread,
            "paused": checks.pause,
            **queries.automatic_decisions(self.actor),
        }

    @operation("set_automation", body=AutomationInput, reply=VersionDetailSerializer, status=201)
    def post(self) -> object:
        """Turn automation on or off for a category.

        That publishes a version. A category that has not earned it is refused.
        """
        category, on = self.body["category"], self.body["automatic"]
        return self.in_full(actions.set_automatic(self.actor, category, on=on))


class TuningSettings(Input):
    form, optional = OptionsForm, True


class Settings(PolicyEndpoint):
    @operation("get_tuning_settings", reply=TuningSettings)
    def get(self) -> object:
        """Get the settings for samples, labels and automation."""
        return Options.of(self.actor.space)

    @operation("update_tuning_settings", body=TuningSettings, reply=TuningSettings)
    def patch(self) -> object:
        """Change the settings for samples, labels and automation."""
        actions.set_options(self.actor, **self.body)
        return Options.of(self.actor.space)
