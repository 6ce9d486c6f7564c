from typing import Any

from django import forms

from moderation.cases.forms import MAX_PUBLIC_REASON, BulkForm
from moderation.incidents.actions import MAX_CASES


class CasesField(forms.Field):
    """Revisions by case, each written as `ID:REVISION`."""

    widget = forms.MultipleHiddenInput

    def to_python(self, value: Any) -> dict[int, int]:
        try:
            pairs = [each.split(":") for each in (value or [])[:MAX_CASES]]
            return {int(pk): int(revision) for pk, revision in pairs}
        except ValueError:
            raise forms.ValidationError("Reload the page, and try again.") from None


class IncidentDecisionForm(BulkForm):
    revision = forms.IntegerField(min_value=0)
    shown = CasesField(required=False)
    ticked = CasesField(required=False)
    public_reason = forms.CharField(
        label="Reason that they are given",
        required=False,
        max_length=MAX_PUBLIC_REASON,
        widget=forms.TextInput({"placeholder": "The standard sentence"}),
    )

    def clean(self) -> dict[str, Any]:
        """As the action takes it."""
        entered = dict(self.cleaned_data)
        shown, ticked = entered.pop("shown", {}), entered.pop("ticked", {})
        if not ticked:
            raise forms.ValidationError("Tick the cases to decide.")
        return entered | {"seen": ticked, "leave_out": shown.keys() - ticked.keys()}
