import re
from datetime import timedelta
from typing import Any

from django import forms
from django.http import QueryDict

from moderation.cases.models import Reason, Status, Verdict
from moderation.cases.queries import LISTED, Filters
from moderation.common.forms import Form
from moderation.common.templatetags.ui import label
from moderation.common.text import printable
from scoring import Category

CATEGORIES = {category.value: label(category) for category in Category}
VERDICTS = [Verdict.CONFIRM.value, Verdict.REJECT.value, Verdict.UNSURE.value]
MAX_NOTE = 5000
_AGES: dict[str, tuple[str, dict[str, Any]]] = {
    "": ("Any age", {}),
    "hour": ("Last hour", {"newer_than": timedelta(hours=1)}),
    "day": ("Last day", {"newer_than": timedelta(days=1)}),
    "over-hour": ("Over an hour", {"older_than": timedelta(hours=1)}),
    "over-day": ("Over a day", {"older_than": timedelta(days=1)}),
    "over-week": ("Over a week", {"older_than": timedelta(weeks=1)}),
}


class QueueForm(Form):
    status = forms.ChoiceField(choices={each: each.label for each in LISTED}, required=False)
    category = forms.ChoiceField(choices={"": "Any category", **CATEGORIES}, required=False)
    room = forms.IntegerField(required=False, min_value=1, widget=forms.Select)
    age = forms.ChoiceField(choices={key: name for key, (name, _) in _AGES.items()}, required=False)

    def filters(self) -> Filters:
        entered = self.cleaned_data
        return Filters(
            status=entered["status"] or Status.OPEN,
            category=entered["category"],
            room=entered["room"],
            **_AGES[entered["age"]][1],
        )


class DecisionForm(Form):
    verdict = forms.TypedChoiceField(choices=[(each, each) for each in VERDICTS], coerce=Verdict)
    revision = forms.IntegerField(min_value=0)
    reason = forms.ChoiceField(choices=[("", "None given"), *Reason.choices], required=False)
    note = forms.CharField(required=False, max_length=MAX_NOTE, widget=forms.Textarea({"rows": 2}))


class MissForm(Form):
    category = forms.TypedChoiceField(choices=CATEGORIES, coerce=Category)
    words = forms.CharField(
        required=False,
        help_text="Select them in the message, or type them. Leave empty for the whole message.",
    )

    def __init__(self, data: QueryDict | None, text: str) -> None:
        super().__init__(data)
        self._text = printable(text)

    def clean_words(self) -> tuple[int, int]:
        if not (words := self.cleaned_data["words"].split()):
            return 0, len(self._text)
        pattern = r"\s*".join(map(re.escape, words))
        for exact in (rf"(?<!\w){pattern}(?!\w)", pattern):
            if found := re.search(exact, self._text, re.IGNORECASE):
                return found.span()
        raise forms.ValidationError("These words are not in the message.")


class RevealForm(Form):
    reason = forms.CharField(label="Why do you need it?", max_length=500)
