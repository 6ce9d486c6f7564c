from datetime import timedelta
from typing import Any

from django import forms

from moderation.common.forms import Form, Select
from moderation.transcripts.pseudonyms import names


def _moment(label: str) -> forms.DateTimeField:
    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")
    return forms.DateTimeField(label=label, required=False, widget=widget)


class _Filters(Form):
    since = _moment("From")
    until = _moment("To")
    show = forms.ChoiceField(
        required=False,
        widget=Select,
        choices={
            "": "All messages",
            "flagged": "Flagged",
            "unscored": "Not scored",
            "unsupported": "Unsupported language",
        },
    )

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and since > until:
            self.add_error("until", "This is before the start.")
        for name, moment in (("since", since), ("until", until)):
            if moment and not 1000 <= moment.year <= 9000:
                self.add_error(name, "Check the year.")


class SearchForm(_Filters):
    """What a moderator types. It is posted, because a handle or room name must stay out of URLs."""

    speaker = forms.CharField(
        required=False,
        max_length=500,
        widget=forms.TextInput({"placeholder": "Pseudonym or id"}),
    )
    room = forms.CharField(
        required=False,
        strip=False,
        max_length=500,
        widget=forms.TextInput({"list": "rooms", "placeholder": "Any room"}),
    )
    reason = forms.CharField(
        label="Reason, when searching by handle or id",
        required=False,
        max_length=500,
        help_text="That links a person to a pseudonym, so it goes in the audit log.",
    )


class ResultsForm(_Filters):
    """The same search as it stands in the address: pseudonyms, and the room's number."""

    speaker = forms.RegexField(rf"^({names.PATTERN.pattern} ?)+$", required=False)
    room = forms.IntegerField(required=False, min_value=1)

    def criteria(self) -> dict[str, Any]:
        criteria = dict(self.cleaned_data)
        criteria["speakers"] = criteria.pop("speaker").split()
        if criteria["until"]:
            criteria["until"] += timedelta(minutes=1)  # "To 18:30" includes 18:30:45.
        return criteria
