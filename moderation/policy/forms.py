from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from django import forms
from django.http import QueryDict

from moderation.common.forms import Form
from moderation.policy import changes, lexicon
from moderation.policy.queries import Live
from scoring import Categories, CategoryDefinition, Mode, Policy, Term, TermClass
from scoring.languages import LANGUAGES, READ_LANGUAGES
from scoring.rules import RULES

_MODES = {Mode.SUPERVISED: "Supervised", Mode.SHADOW: "Shadow", Mode.OFF: "Off"}
_CLASSES = {
    TermClass.ABUSIVE.value: "Abusive: a name to call someone",
    TermClass.TABOO.value: "Taboo: a slur, however it is used",
    TermClass.SWEAR.value: "Swear word",
    TermClass.CONTROVERSIAL.value: "Controversial topic",
    lexicon.ALLOWED: "Allowed: harmless here",
}
_LANGUAGES = {code: language.name for code, language in LANGUAGES.items()}


class CategoryForm(Form):
    """Its `category` field offers the categories that it is given."""

    def __init__(self, data: Mapping[str, Any] | None, categories: Categories) -> None:
        super().__init__(data)
        field = self.fields["category"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [*cast(list[tuple[str, str]], field.choices), *categories.labels().items()]


class ThresholdsForm(Form):
    based_on = forms.IntegerField(widget=forms.HiddenInput)
    languages = forms.MultipleChoiceField(
        choices=_LANGUAGES,
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Choose at least one language."},
        help_text="Each of these has word lists and rules. While all are on, so is any that a "
        "later version adds. One that is off is lightly covered.",
    )
    first_language = forms.ChoiceField(
        label="Main language",
        choices=_LANGUAGES,
        help_text="A line too short to tell is read in this one.",
    )

    def __init__(self, data: QueryDict | None, live: Live) -> None:
        languages = live.policy.languages
        initial = {"based_on": live.number, "languages": languages, "first_language": languages[0]}
        super().__init__(data, initial=initial)
        self._policy = live.policy
        for category, each in live.policy.categories.items():
            threshold_field, mode_field = _field_names(each)
            self.fields[threshold_field] = forms.FloatField(
                min_value=0.05,
                max_value=1,
                initial=live.policy.threshold(category),
                widget=forms.NumberInput({"step": "0.01"}),
            )
            # Automatic can be kept here, and only chosen where it is earned.
            mode = live.policy.mode(category)
            self.fields[mode_field] = forms.ChoiceField(
                choices=_MODES | {mode: mode.title()}, initial=mode
            )

    @classmethod
    def rebased(cls, data: QueryDict, shown: Live, live: Live) -> "ThresholdsForm":
        """The edits that were made on a page of the `shown` version, on top of the live one."""
        sent, now, merged = cls(data, shown), cls(None, live), data.copy()
        for field in now:
            if field.name not in sent.changed_data:
                values = field.initial if field.name == "languages" else [field.initial]
                merged.setlist(field.name, [*map(str, values)])
        form = cls(merged, live)
        for name in sent.changed_data:
            if name in form.changed_data and sent[name].initial != now[name].initial:
                form.add_error(
                    name,
                    f"Version {live.number} was published meanwhile, and changed this too. "
                    "Save again to replace that change with yours.",
                )
        return form

    def clean(self) -> None:
        on, first = self.cleaned_data.get("languages"), self.cleaned_data.get("first_language")
        if on and first and first not in on:
            self.add_error("first_language", "The main language must be one of those that are on.")

    def rows(self) -> list[tuple[CategoryDefinition, forms.BoundField, forms.BoundField]]:
        named = ((each, *_field_names(each)) for each in self._policy.categories.values())
        return [(each, self[threshold], self[mode]) for each, threshold, mode in named]

    def lightly_covered(self) -> list[str]:
        """The names of the languages that have no rules to turn on."""
        return sorted(each.name for code, each in READ_LANGUAGES.items() if code not in LANGUAGES)

    def policy(self) -> Policy:
        entered, rows = self.cleaned_data, self.rows()
        # The others keep their order, so that saving the page unchanged changes nothing.
        in_order = dict.fromkeys([entered["first_language"], *self._policy.languages, *LANGUAGES])
        return replace(
            self._policy,
            languages=tuple(code for code in in_order if code in entered["languages"]),
            thresholds={each.name: entered[threshold.name] for each, threshold, _ in rows},
            modes={each.name: Mode(entered[mode.name]) for each, _, mode in rows},
        )


def _field_names(category: CategoryDefinition) -> tuple[str, str]:
    """Of its threshold and its mode. A space may call its own category "languages"."""
    if category.own:
        return f"threshold-{category.name}", f"mode-{category.name}"
    return category.name, f"{category.name}_mode"


class TermField(forms.CharField):
    def clean(self, value: Any) -> str:
        try:
            return lexicon.clean_text(super().clean(value))
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class TermForm(CategoryForm):
    text = TermField(label="Word or phrase")
    term_class = forms.ChoiceField(label="Class", choices=_CLASSES)
    category = forms.ChoiceField()
    language = forms.ChoiceField(choices=_LANGUAGES)
    weight = forms.FloatField(
        min_value=0, max_value=1, initial=0.8, widget=forms.NumberInput({"step": "0.01"})
    )

    def wanted(self) -> changes.Changes:
        entered = self.cleaned_data
        if entered["term_class"] == lexicon.ALLOWED:
            return changes.allow(entered["text"])
        term_class, category = TermClass(entered["term_class"]), entered["category"]
        term = Term(entered["text"], term_class, entered["weight"], entered["language"], category)
        return changes.set_term(term)


class LexiconFileForm(Form):
    file = forms.FileField(label="CSV file", widget=forms.FileInput({"accept": ".csv,.tsv,.txt"}))
    replace = forms.BooleanField(label="Remove the entries that it lacks", required=False)


class SentenceForm(Form):
    sentence = forms.CharField(max_length=2000, required=False)
    room = forms.CharField(required=False)


def rule_switches(posted: QueryDict) -> changes.Changes:
    """Only the switches that were moved, so that a stale page undoes nothing."""
    if "off" not in posted:
        return {}
    on, was_off = set(posted.getlist("on")), set(posted.get("off", "").split())
    moved = (rule for rule in RULES if (rule in on) == (rule in was_off))
    return {k: v for rule in moved for k, v in changes.switch(rule, on=rule in on).items()}
