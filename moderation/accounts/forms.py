from datetime import date, datetime, time, timedelta
from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.utils import timezone

from moderation.accounts.models import READING_RATE, SENDING_RATE
from moderation.accounts.rights import OFFERED, Role, Scope
from moderation.common.forms import Form
from moderation.common.translations import LANGUAGE_NAMES
from scoring.languages import UNKNOWN


class JoinForm(Form):
    name = forms.CharField(label="Your name", max_length=80, help_text="As colleagues will see it.")
    password = forms.CharField(
        strip=False,
        validators=[validate_password],
        help_text="At least 10 characters.",
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )


class SpaceForm(Form):
    space = forms.CharField(label="Name of your community", max_length=80)


class FirstAdminForm(JoinForm, SpaceForm):
    email = forms.EmailField(label="E-mail address")
    field_order = ["space", "name", "email", "password"]


class InviteForm(Form):
    email = forms.EmailField(label="E-mail address")
    role = forms.TypedChoiceField(choices=Role.choices, coerce=Role)


class MemberForm(Form):
    role = forms.TypedChoiceField(choices=Role.choices, coerce=Role)
    may_reveal = forms.BooleanField(required=False)
    child_safety = forms.BooleanField(required=False)


class ApiKeyForm(Form):
    name = forms.CharField(label="What it is for", max_length=80)
    scope = forms.TypedChoiceField(
        choices={each.value: each.label for each in OFFERED}, coerce=Scope
    )
    days = forms.IntegerField(
        label="Days until it expires",
        required=False,
        min_value=1,
        max_value=3650,
        help_text="Left empty, it works until it is revoked.",
    )
    rate_limit = forms.IntegerField(
        label="Calls a minute",
        required=False,
        min_value=1,
        max_value=10**8,
        help_text=f"Left empty, {SENDING_RATE:,} for a key that scores, else {READING_RATE:,}.",
    )
    may_reveal = forms.BooleanField(label="May reveal identities", required=False)
    automatic = forms.BooleanField(
        label="Decides cases without a person",
        required=False,
        help_text="Its decisions are reported as automatic, to the speaker and to the EU.",
    )

    def terms(self) -> dict[str, Any]:
        """As `create_api_key` takes them."""
        terms = dict(self.cleaned_data)
        days = terms.pop("days")
        return terms | {"expires_at": days and timezone.now() + timedelta(days)}


class AuditFilterForm(Form):
    who = forms.CharField(required=False, max_length=300, help_text="An e-mail address or a key")
    action = forms.CharField(required=False, max_length=40, help_text="Such as reveal or case.read")
    about = forms.CharField(required=False, max_length=100, help_text="A pseudonym, or “case 12”")
    since = forms.DateField(label="From", required=False, widget=forms.DateInput({"type": "date"}))
    until = forms.DateField(label="To", required=False, widget=forms.DateInput({"type": "date"}))

    def clean(self) -> None:
        days = {name: self.cleaned_data.get(name) for name in ("since", "until")}
        if days["since"] and days["until"] and days["since"] > days["until"]:
            self.add_error("until", "This is before the start.")
        for name, day in days.items():
            if day and not 1000 <= day.year <= 9000:
                self.add_error(name, "Check the year.")

    def filters(self) -> dict[str, Any]:
        """As `audit_log` takes them. Both days are included."""
        since, until = self.cleaned_data["since"], self.cleaned_data["until"]
        return self.cleaned_data | {
            "since": since and _start_of(since),
            "until": until and _start_of(until + timedelta(1)),
        }


def _start_of(day: date) -> datetime:
    return datetime.combine(day, time(), timezone.get_current_timezone())


class PreferencesForm(Form):
    name = forms.CharField(label="Your name", max_length=80)
    mask_slurs = forms.BooleanField(label="Mask slurs until I point at them", required=False)
    languages = forms.MultipleChoiceField(
        label="Languages that you read",
        choices={code: name for code, name in LANGUAGE_NAMES.items() if code != UNKNOWN},
        required=False,
        widget=forms.CheckboxSelectMultiple({"class": "in-columns"}),
        help_text="You are offered these cases first, and others are left to colleagues who read "
        "them. Grave and overdue cases go to everyone. Tick none to be offered all alike.",
    )
