"""Where allauth's defaults are not ours."""

from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.core import ratelimit
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from moderation.accounts import queries
from moderation.accounts.models import User
from moderation.accounts.signin import secrets, sessions
from moderation.common.proxies import client_ip
from moderation.common.task_queue import enqueue

# The page on which one lands says these well enough.
_UNSAID = ("logged_in", "logged_out", "recovery_codes_generated")
_CONFIRMATIONS = {
    "mfa_reauthenticate:webauthn": "Use a passkey",
    "mfa_reauthenticate": "Enter a code",
    "reauthenticate": "Enter your password",
}


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    error_messages = DefaultAccountAdapter.error_messages | {
        "email_password_mismatch": "The address or the password is not correct."
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False  # Staff come by invitation.

    def add_message(self, request: HttpRequest, level: int, *args: Any, **kwargs: Any) -> None:
        if not (args and any(name in args[0] for name in _UNSAID)):
            super().add_message(request, level, *args, **kwargs)

    def pre_authenticate(self, request: HttpRequest, **credentials: str) -> None:
        super().pre_authenticate(request, **credentials)
        # allauth's limit for an account goes by the Host header too, so each port named there
        # would get fresh tries. This one goes by the e-mail address alone.
        email = credentials.get("email", "").lower()
        if not ratelimit.consume(request, action="account_attempts", key=email):
            raise self.validation_error("too_many_login_attempts")

    def authenticate(self, request: HttpRequest, **credentials: str) -> User | None:
        user: User | None = super().authenticate(request, **credentials)
        if user:
            ratelimit.clear(request, action="account_attempts", key=user.email)
        return user

    def authentication_failed(self, request: HttpRequest, **credentials: str) -> None:
        # Left to a worker, and for every address, so that no delay shows which have an account.
        user = User.objects.filter(email=credentials.get("email", "").lower()).first()
        enqueue("accounts.audit_wrong_password", user.pk if user else 0)

    def get_client_ip(self, request: HttpRequest) -> str:
        return str(client_ip(request) or "0.0.0.0")

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("mfa_index")

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        # A worker sends it, so that neither delay nor failure shows that the account exists.
        enqueue("accounts.mail_reset_link", user.pk)

    def is_reauthentication_required(self, *, app: str, **kwargs: Any) -> bool:
        return not sessions.is_recent(self.request)

    def get_reauthentication_methods(self, user: User) -> list[dict[str, str]]:
        """Whoever has a second factor confirms with it: a browser may remember the password."""
        offered = {each["id"]: each for each in super().get_reauthentication_methods(user)}
        if user.is_authenticated and queries.has_second_factor(user):
            offered.pop("reauthenticate", None)
        methods = [
            offered[name] | {"description": text}
            for name, text in _CONFIRMATIONS.items()
            if name in offered
        ]
        if not methods and settings.OIDC_ISSUER:
            return [{"id": "sso", "description": settings.OIDC_NAME, "url": reverse("sso")}]
        return methods


class FactorAdapter(DefaultMFAAdapter):  # type: ignore[misc]
    error_messages = DefaultMFAAdapter.error_messages | {
        "incorrect_code": "That was not accepted. Try again."
    }

    def encrypt(self, text: str) -> str:
        return secrets.sealed(text)

    def decrypt(self, encrypted_text: str) -> str:
        return secrets.opened(encrypted_text)

    def generate_authenticator_name(self, user: User, type: str) -> str:
        return f"Passkey {Authenticator.objects.filter(user=user, type=type).count() + 1}"

    def get_public_key_credential_rp_entity(self) -> dict[str, str]:
        return {**super().get_public_key_credential_rp_entity(), "name": "Upstander"}
