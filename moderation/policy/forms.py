from dataclasses import replace

from django import forms
from django.http import QueryDict

from moderation.common.forms import Form
from moderation.policy.queries import Live
from scoring import Category, Mode, Policy

MEANINGS = {
    Category.INSULT: "Name-calling and put-downs aimed at a person",
    Category.THREAT: "Threats of harm outside the game",
    Category.SEXUAL: "Sexual demands, questions and remarks",
    Category.HATE: "Attacks on people for who they are",
    Category.SELF_HARM: "Urging someone to hurt themselves",
    Category.BLACKMAIL: "A demand backed by a harmful consequence",
    Category.DOXXING: "Exposing someone's address or contact details",
    Category.PROFANITY: "Swearing at nobody",
}
_MODES = {Mode.SUPERVISED: "Open cases", Mode.SHADOW: "Score only", Mode.OFF: "Off"}


class ThresholdsForm(Form):
    based_on = forms.IntegerField(widget=forms.HiddenInput)
    languages = forms.ChoiceField(
        choices={
            "en fr": "English, and some French",
            "fr en": "French, and some English",
            "en": "English only",
            "fr": "French only",
        },
        help_text="A line too short to tell is read in the first.",
    )

    def __init__(self, data: QueryDict | None, live: Live) -> None:
        super().__init__(
            data, initial={"based_on": live.number, "languages": " ".join(live.policy.languages)}
        )
        self._policy = live.policy
        for category in Category:
            self.fields[category] = forms.FloatField(
                min_value=0.05,
                max_value=1,
                initial=live.policy.threshold(category),
                widget=forms.NumberInput({"step": "0.01"}),
            )
            self.fields[f"{category}_mode"] = forms.ChoiceField(
                choices=_MODES, initial=live.policy.mode(category)
            )

    def rows(self) -> list[tuple[Category, str, forms.BoundField, forms.BoundField]]:
        return [(c, MEANINGS[c], self[c], self[f"{c}_mode"]) for c in Category]

    def policy(self) -> Policy:
        entered = self.cleaned_data
        return replace(
            self._policy,
            languages=tuple(entered["languages"].split()),
            thresholds={category: entered[category] for category in Category},
            modes={category: Mode(entered[f"{category}_mode"]) for category in Category},
        )
