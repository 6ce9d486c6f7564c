from dataclasses import replace
from typing import Any

from django import forms
from django.http import QueryDict

from moderation.common.forms import Form
from moderation.common.templatetags.ui import label
from moderation.policy import changes, lexicon
from moderation.policy.queries import Live
from scoring import Category, Mode, Policy, Term, TermClass
from scoring.rules import RULES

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
_MODES = {Mode.SUPERVISED: "Supervised", Mode.SHADOW: "Shadow", Mode.OFF: "Off"}
_CLASSES = {
    TermClass.ABUSIVE.value: "Abusive: a name to call someone",
    TermClass.TABOO.value: "Taboo: a slur, however it is used",
    TermClass.SWEAR.value: "Swear word",
    TermClass.CONTROVERSIAL.value: "Controversial topic",
    lexicon.ALLOWED: "Allowed: harmless here",
}
_LANGUAGES = {"en": "English", "fr": "French"}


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
            # Automatic can be kept here, and only chosen where it is earned.
            mode = live.policy.mode(category)
            self.fields[f"{category}_mode"] = forms.ChoiceField(
                choices=_MODES | {mode: mode.title()}, initial=mode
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


class TermField(forms.CharField):
    def clean(self, value: Any) -> str:
        try:
            return lexicon.clean_text(super().clean(value))
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class TermForm(Form):
    text = TermField(label="Word or phrase")
    term_class = forms.ChoiceField(label="Class", choices=_CLASSES)
    category = forms.ChoiceField(choices={each.value: label(each) for each in Category})
    language = forms.ChoiceField(choices=_LANGUAGES)
    weight = forms.FloatField(
        min_value=0, max_value=1, initial=0.8, widget=forms.NumberInput({"step": "0.01"})
    )

    def wanted(self) -> changes.Changes:
        entered = self.cleaned_data
        if entered["term_class"] == lexicon.ALLOWED:
            return changes.allow(entered["text"])
        term_class, category = TermClass(entered["term_class"]), Category(entered["category"])
        term = Term(entered["text"], term_class, entered["weight"], entered["language"], category)
        return changes.set_term(term)


class LexiconFileForm(Form):
    file = forms.FileField(label="CSV file", widget=forms.FileInput({"accept": ".csv,.tsv,.txt"}))
    replace = forms.BooleanField(label="Remove the entries that it lacks", required=False)


class SentenceForm(Form):
    sentence = forms.CharField(max_length=2000, required=False)


def rule_switches(posted: QueryDict) -> changes.Changes:
    """Only the switches that were moved, so that a stale page undoes nothing."""
    if "off" not in posted:
        return {}
    on, was_off = set(posted.getlist("on")), set(posted.get("off", "").split())
    moved = (rule for rule in RULES if (rule in on) == (rule in was_off))
    return {k: v for rule in moved for k, v in changes.switch(rule, on=rule in on).items()}
