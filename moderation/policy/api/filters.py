from typing import Any

from rest_framework import serializers

from moderation.common.api.fields import NumberField
from moderation.common.api.inputs import Input
from moderation.policy import changes
from moderation.policy.api.fields import MAX_AT_ONCE
from moderation.policy.filters import clean_word
from scoring.filters.definitions import Action

ACTIONS = [each.value for each in Action]


class FilterSetting(Input):
    action = serializers.ChoiceField(ACTIONS, help_text="`allow` removes the filter.")
    threshold = NumberField(
        min_value=0.05,
        max_value=1,
        required=False,
        allow_null=True,
        help_text="Without one, the threshold at which the category flags.",
    )


class NeverAllowField(serializers.DictField):
    def __init__(self) -> None:
        super().__init__(
            child=serializers.ChoiceField(ACTIONS, allow_null=True),
            default=dict,
            help_text="By word or phrase, `mask` or `block`. `allow` takes it off the list.",
        )

    def to_internal_value(self, data: Any) -> changes.Changes:
        if isinstance(data, dict) and len(data) > MAX_AT_ONCE:
            raise serializers.ValidationError(f"Give {MAX_AT_ONCE:,} at most.")
        wanted: changes.Changes = {}
        for word, action in super().to_internal_value(data).items():
            try:
                wanted |= changes.never_allow(clean_word(word), Action(action or Action.ALLOW))
            except ValueError as error:
                raise serializers.ValidationError({ascii(word)[1:-1][:100]: [str(error)]}) from None
        return wanted
