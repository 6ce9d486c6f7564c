from typing import Any

from django import forms
from django.http import QueryDict

from moderation.cases.forms import MAX_NOTE, MAX_PUBLIC_REASON, MeasureField
from moderation.cases.models import Procedure
from moderation.cases.sanctions.ladder import Measure, offered
from moderation.common.forms import Form
from scoring import Categories

MAX_DAYS = 365


class SanctionForm(Form):
    measure = MeasureField(label="Sanction", widget=forms.Select)
    category = forms.ChoiceField(label="Rule that they broke", required=False)
    reason = forms.CharField(
        label="Reason, for them to read",
        max_length=MAX_PUBLIC_REASON,
        widget=forms.Textarea({"rows": 2}),
        help_text="Say what they did. Do not name who complained.",
    )
    note = forms.CharField(
        label="Private note",
        required=False,
        max_length=MAX_NOTE,
        widget=forms.Textarea({"rows": 2}),
    )

    def __init__(
        self, data: QueryDict | None, categories: Categories, procedure: Procedure, step: Measure
    ) -> None:
        super().__init__(data, initial={"measure": step.code})
        fields: dict[str, Any] = self.fields
        measures = filter(None, offered([*procedure.steps, step], procedure.cap))
        fields["measure"].widget.choices = [(each.code, str(each)) for each in measures]
        if procedure.cap is not None:
            fields["measure"].help_text = f"Your cap as a new moderator: {procedure.cap}."
        rules = {
            x.name: x.label for x in categories.values() if x.sanctionable and not x.restricted
        }
        fields["category"].choices = {"": "Harassment in general", **rules}


class NoteForm(Form):
    text = forms.CharField(max_length=MAX_NOTE)


class DaysForm(Form):
    days = forms.IntegerField(min_value=0, max_value=MAX_DAYS)


class PseudonymForm(Form):
    pseudonym = forms.CharField(max_length=60)

    def clean_pseudonym(self) -> str:
        typed: str = self.cleaned_data["pseudonym"]
        return "-".join(typed.lower().lstrip("@").split())


class LinkForm(PseudonymForm):
    reason = forms.CharField(required=False, max_length=500)
