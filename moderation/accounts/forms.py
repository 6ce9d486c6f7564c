from django import forms
from django.contrib.auth.password_validation import validate_password

from moderation.accounts.rights import Role, Scope
from moderation.common.forms import Form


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


class ApiKeyForm(Form):
    name = forms.CharField(label="What it is for", max_length=80)
    scope = forms.TypedChoiceField(choices=Scope.choices, coerce=Scope)


class PreferencesForm(Form):
    name = forms.CharField(label="Your name", max_length=80)
    mask_slurs = forms.BooleanField(label="Mask slurs until I point at them", required=False)
