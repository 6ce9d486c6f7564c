"""allauth's forms, in the product's words."""

from typing import Any

from allauth.account import forms as account
from allauth.account.adapter import get_adapter
from allauth.core import context, ratelimit
from allauth.mfa.base import forms as factors
from allauth.mfa.totp.forms import ActivateTOTPForm
from allauth.mfa.webauthn import forms as passkeys
from django import forms
from fido2.webauthn import AuthenticationResponse, RegistrationResponse

_LABELS = {
    "login": "E-mail address",
    "email": "E-mail address",
    "oldpassword": "Current password",
    "password1": "New password",
    "password2": "New password, again",
    "passwordless": "Let it sign me in with no password",
}
_HELP = {
    "password1": "At least 10 characters.",
    "passwordless": "The device then asks for its PIN, fingerprint or face.",
}


class _Plain(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, field in self.fields.items():
            field.label = _LABELS.get(name, field.label)
            field.help_text = _HELP.get(name, field.help_text)
            field.widget.attrs.pop("placeholder", None)  # It would only repeat the label.
        if "code" in self.fields:
            self.fields["code"].widget.attrs |= {"autofocus": True, "inputmode": "numeric"}


class _Credential(forms.JSONField):
    """What the browser got from a passkey. allauth lets some malformed ones raise."""

    widget = forms.HiddenInput

    def __init__(self, kind: type[AuthenticationResponse | RegistrationResponse]) -> None:
        super().__init__()
        self.kind = kind

    def validate(self, value: Any) -> None:
        super().validate(value)
        try:
            self.kind.from_dict(value)
        except Exception:  # The parsers of JSON, base64 and CBOR each raise what they like.
            raise forms.ValidationError("That is not a passkey.") from None


class SignIn(_Plain, account.LoginForm): ...


class Confirm(_Plain, account.ReauthenticateForm): ...


class ChangePassword(_Plain, account.ChangePasswordForm): ...


class AskForReset(_Plain, account.ResetPasswordForm): ...


class Reset(_Plain, account.ResetPasswordKeyForm): ...


class _LimitedTries(factors.BaseAuthenticateForm):
    """allauth's limit is set by address here, so guesses from many are counted by account too."""

    def clean_code(self) -> str:
        limit = {"action": "account_attempts", "key": f"code of {self.user.pk}"}
        if not ratelimit.consume(context.request, **limit):
            raise get_adapter().validation_error("too_many_login_attempts")
        code: str = super().clean_code()
        ratelimit.clear(context.request, **limit)
        return code


class Code(_Plain, _LimitedTries, factors.AuthenticateForm): ...


class ConfirmByCode(_Plain, _LimitedTries, factors.ReauthenticateForm): ...


class AddApp(_Plain, ActivateTOTPForm): ...


class AddPasskey(_Plain, passkeys.AddWebAuthnForm):
    name = forms.CharField(max_length=80, required=False)
    credential = _Credential(RegistrationResponse)


class _UsePasskey(forms.Form):
    credential = _Credential(AuthenticationResponse)


class Passkey(_UsePasskey, passkeys.AuthenticateWebAuthnForm): ...


class SignInByPasskey(_UsePasskey, passkeys.LoginWebAuthnForm): ...


class ConfirmByPasskey(_UsePasskey, passkeys.ReauthenticateWebAuthnForm): ...
