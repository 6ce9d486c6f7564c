from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta, tzinfo
from typing import Any

from django import forms
from django.utils import timezone

from moderation.common import zones
from moderation.common.forms import Form, Select
from moderation.common.limits import MAX_ID
from moderation.transcripts.pseudonyms import names
from moderation.transcripts.search.words import MAX_LENGTH, Words


def _moment(label: str) -> forms.DateTimeField:
    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")
    return forms.DateTimeField(label=label, required=False, widget=widget)


def _readable(typed: str, parse: Callable[[str], object]) -> str:
    try:
        if typed:
            parse(typed)
    except ValueError as error:
        raise forms.ValidationError(str(error)) from None
    return typed


class _Filters(Form):
    since = _moment("From")
    until = _moment("To")
    show = forms.ChoiceField(
        required=False,
        widget=Select,
        choices={
            "": "All messages",
            "flagged": "Flagged",
            "stopped": "Stopped by a filter",
            "unscored": "Not scored",
            "unsupported": "Unsupported language",
        },
    )
    time_zone = forms.CharField(
        required=False,
        max_length=60,
        widget=forms.TextInput({"list": "zones", "placeholder": "Yours, or the reporter's"}),
    )

    @property
    def zone(self) -> tzinfo:
        """In which times are read and shown."""
        with suppress(ValueError):
            return zones.parse(self.data.get("time_zone", ""))
        return timezone.get_current_timezone()

    def full_clean(self) -> None:
        with timezone.override(self.zone):
            super().full_clean()

    def clean_time_zone(self) -> str:
        return _readable(self.cleaned_data["time_zone"], zones.parse)

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and since > until:
            self.add_error("until", "This is before the start.")
        for name, moment in (("since", since), ("until", until)):
            if moment and not 1000 <= moment.year <= 9000:
                self.add_error(name, "Check the year.")


class SearchForm(_Filters):
    """What a moderator types. It is posted, because words and names must stay out of URLs."""

    words = forms.CharField(
        required=False,
        max_length=MAX_LENGTH,
        help_text='All must be there. Put a "phrase in quotes". With sell*, sells is found too.',
    )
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

    def clean_words(self) -> str:
        return _readable(self.cleaned_data["words"], Words.parse)


class ResultsForm(_Filters):
    """The same search in the address: pseudonyms, rooms' numbers, and a ticket for the words."""

    speaker = forms.RegexField(rf"^({names.PATTERN.pattern} ?)+$", required=False)
    room = forms.RegexField(r"^[1-9][0-9]{0,17}( [1-9][0-9]{0,17})*$", required=False)
    typed = forms.CharField(required=False)
    cursor = forms.CharField(required=False)
    # What the earlier steps of a search for words came to.
    found = forms.IntegerField(required=False, min_value=0, max_value=MAX_ID)
    scanned = forms.IntegerField(required=False, min_value=0, max_value=MAX_ID)

    def criteria(self) -> dict[str, Any]:
        criteria = {name: self.cleaned_data[name] for name in ("since", "until", "show")}
        criteria["speakers"] = self.cleaned_data["speaker"].split()
        criteria["rooms"] = [*map(int, self.cleaned_data["room"].split())]
        if criteria["until"]:
            criteria["until"] += timedelta(minutes=1)  # "To 18:30" includes 18:30:45.
        return criteria
