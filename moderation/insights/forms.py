from typing import Any

from django import forms
from django.utils import timezone

from moderation.common.forms import Form
from moderation.insights.periods import Period


def _day(label: str) -> forms.DateField:
    return forms.DateField(
        label=label,
        required=False,
        input_formats=["%Y-%m-%d"],
        widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"),
        error_messages={"invalid": "Give a real day, such as 2026-03-31."},
    )


class PeriodForm(Form):
    since = _day("From")
    until = _day("To")

    period: Period

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            self.period = Period.asked(**self.cleaned_data, zone=timezone.get_current_timezone())
        return self.cleaned_data
