from django import forms
from django.http import QueryDict

from moderation.common.forms import Form, SettingsForm
from moderation.policy import changes
from moderation.policy.actions import MAX_NEVER_ALLOWED
from moderation.policy.filters import clean_word
from moderation.policy.own_categories.forms import LinesField
from scoring import CategoryDefinition, Policy
from scoring.filters.definitions import Action, Filter

_STOPS = {Action.MASK.value: "Mask", Action.BLOCK.value: "Block"}


class FiltersForm(SettingsForm):
    def __init__(self, data: QueryDict | None, policy: Policy) -> None:
        super().__init__(data)
        self._categories = [each for each in policy.categories.values() if not each.concern]
        for name in (each.name for each in self._categories):
            now = policy.filters.get(name, Filter(Action.ALLOW))
            self.fields[f"action-{name}"] = forms.ChoiceField(
                choices={Action.ALLOW.value: "Allow", **_STOPS},
                initial=now.action.value,
                required=False,
            )
            self.fields[f"threshold-{name}"] = forms.FloatField(
                min_value=0.05,
                max_value=1,
                required=False,
                initial=now.threshold,
                widget=forms.NumberInput({"step": "any", "placeholder": policy.threshold(name)}),
            )

    def rows(self) -> list[tuple[CategoryDefinition, forms.BoundField, forms.BoundField]]:
        return [
            (each, self[f"action-{each.name}"], self[f"threshold-{each.name}"])
            for each in self._categories
        ]

    def wanted(self) -> changes.Changes:
        """A category that was added since the page was drawn is left as it is."""
        found: changes.Changes = {}
        for category, action, threshold in self.rows():
            if chosen := self.cleaned_data[action.name]:
                entered = Filter(Action(chosen), self.cleaned_data[threshold.name])
                found |= changes.set_filter(category.name, entered)
        return found


class NeverAllowForm(Form):
    words = LinesField(
        clean_word,
        MAX_NEVER_ALLOWED,
        commas=True,
        label="Words or phrases",
        help_text="One to a line. A star stands for any letters, so zorp* covers zorps too.",
    )
    action = forms.ChoiceField(label="What happens", choices=_STOPS)

    def clean_words(self) -> tuple[str, ...]:
        if not (words := tuple(self.cleaned_data["words"])):
            raise forms.ValidationError("Give a word or a phrase.")
        return words

    def wanted(self) -> changes.Changes:
        found: changes.Changes = {}
        for word in self.cleaned_data["words"]:
            found |= changes.never_allow(word, Action(self.cleaned_data["action"]))
        return found
