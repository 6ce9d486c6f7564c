from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from rest_framework import serializers

from moderation.common.api.fields import NumberField
from moderation.common.api.inputs import AnyField, Input
from moderation.policy import changes
from moderation.policy.api.fields import NO_SUCH_CATEGORY, CategoryField, categories_in
from moderation.policy.api.filters import ACTIONS, FilterSetting
from moderation.policy.learned import model_id
from moderation.policy.models import PolicyVersion
from scoring import Mode, Policy
from scoring.categories import CONCERNS
from scoring.filters.definitions import Action, Filter
from scoring.languages import LANGUAGES
from scoring.policy import Coverage


class ByCategory(Input):
    """A field for each of a space's categories."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := data.keys() - self.fields.keys()):
            raise serializers.ValidationError({ascii(min(unknown))[1:-1][:100]: [NO_SUCH_CATEGORY]})
        return super().to_internal_value(data)

    def to_representation(self, instance: Mapping[str, Any]) -> dict[str, Any]:
        """A draft or an old version may have other categories than the live one."""
        return {str(name): value for name, value in instance.items()}


class Thresholds(ByCategory):
    def get_fields(self) -> dict[str, AnyField]:
        return {
            name: NumberField(min_value=0.05, max_value=1, required=False)
            for name in categories_in(self).labels()
        }


class Modes(ByCategory):
    def get_fields(self) -> dict[str, AnyField]:
        return {
            name: serializers.ChoiceField([mode.value for mode in Mode], required=False)
            for name in categories_in(self).labels()
        }


class Filters(ByCategory):
    def get_fields(self) -> dict[str, AnyField]:
        return {
            name: FilterSetting(required=False, allow_null=True)
            for name in categories_in(self).labels()
            if name not in CONCERNS
        }

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (concerns := data.keys() & CONCERNS):
            problem = "It cannot be filtered: someone who may need help is never silenced for it."
            raise serializers.ValidationError({str(min(concerns)): [problem]})
        return super().to_internal_value(data)


class PolicySerializer(serializers.Serializer[Any]):
    languages = serializers.ListField(child=serializers.CharField())
    thresholds = Thresholds()
    modes = Modes()
    disabled_rules = serializers.ListField(child=serializers.CharField())
    lexicon_size = serializers.IntegerField(help_text="How many entries are the space's own.")
    model = serializers.IntegerField(allow_null=True, help_text="Its community model.")
    filters = serializers.DictField(child=FilterSetting(), help_text="By category.")
    never_allow = serializers.DictField(child=serializers.ChoiceField(ACTIONS))

    def to_representation(self, instance: Policy) -> dict[str, Any]:
        shown = {
            "languages": instance.languages,
            "thresholds": {name: instance.threshold(name) for name in instance.categories},
            "modes": {name: instance.mode(name).value for name in instance.categories},
            "disabled_rules": sorted(instance.disabled_rules),
            "lexicon_size": len(instance.terms) + len(instance.allowed),
            "model": model_id(instance),
            "filters": {name: asdict(each) for name, each in instance.filters.items()},
            "never_allow": instance.never_allowed,
        }
        return super().to_representation(shown)


class ChangeSerializer(serializers.Serializer[Any]):
    key = serializers.CharField(help_text="Names it, to revert it.")
    kind = serializers.ChoiceField(
        [
            *("threshold", "mode", "languages", "model", "rule", "term", "allowed", "category"),
            *("domain", "filter", "never_allow"),
        ]
    )
    name = serializers.CharField(help_text="The category, rule, words or domain.")
    before = serializers.JSONField(allow_null=True)
    after = serializers.JSONField(
        allow_null=True, help_text="Null removes it. For a rule, true means switched off."
    )


class VersionSerializer(serializers.ModelSerializer[PolicyVersion]):
    class Meta:
        model = PolicyVersion
        fields: tuple[str, ...] = ("number", "author", "summary", "created_at")


class DraftSerializer(serializers.Serializer[Any]):
    based_on = serializers.IntegerField(source="live.number", help_text="The live version.")
    token = serializers.UUIDField(help_text="Names exactly these changes, to publish them.")
    changes = ChangeSerializer(source="difference", many=True)
    policy = PolicySerializer(help_text="As publishing would leave it.")


class SensitivityInput(Input):
    """Whatever is left out stays as it is."""

    thresholds = Thresholds(required=False)
    modes = Modes(required=False)
    filters = Filters(required=False, help_text="What `/check` masks or blocks, by category.")
    languages = serializers.ListField(
        child=serializers.ChoiceField(list(LANGUAGES)),
        required=False,
        min_length=1,
        max_length=len(LANGUAGES),
        help_text="A line too short to tell is read in the first.",
    )

    def validate_languages(self, languages: list[str]) -> list[str]:
        return list(dict.fromkeys(languages))


def sensitivity(asked: dict[str, Any], now: Policy) -> changes.Changes:
    wanted: changes.Changes = {"languages/": asked["languages"]} if "languages" in asked else {}
    for name, threshold in asked.get("thresholds", {}).items():
        wanted |= changes.set_threshold(name, threshold)
    for name, mode in asked.get("modes", {}).items():
        if mode == Mode.AUTOMATIC != now.mode(name):
            problem = "A category becomes automatic through the automation route, once earned."
            raise serializers.ValidationError({"modes": {name: [problem]}})
        wanted |= changes.set_mode(name, Mode(mode))
    for name, given in asked.get("filters", {}).items():
        given = given or {"action": Action.ALLOW}
        wanted |= changes.set_filter(name, Filter(Action(given["action"]), given.get("threshold")))
    return wanted


def coverage_field() -> serializers.ChoiceField:
    return serializers.ChoiceField(
        [each.value for each in Coverage],
        help_text="`light` if the model alone read it, with no rules for its language. `none` if "
        "nothing reads its language, so that it may not be clean whatever its score.",
    )


class HighlightSerializer(serializers.Serializer[Any]):
    start = serializers.IntegerField(help_text="In code points of the text.")
    end = serializers.IntegerField()
    category = CategoryField()
    rule = serializers.CharField()
    weight = serializers.FloatField()
