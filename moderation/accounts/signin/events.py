"""What follows when someone signs in, or changes how they do."""

from typing import Any

from allauth.account import signals as account
from allauth.account.authentication import get_authentication_records
from allauth.core import ratelimit
from allauth.mfa import signals as mfa
from allauth.mfa.models import Authenticator
from allauth.socialaccount import signals as social
from allauth.socialaccount.models import SocialAccount
from django.contrib.auth.signals import user_logged_in
from django.dispatch import receiver
from django.http import HttpRequest

from moderation.accounts.actions import audit_account
from moderation.accounts.models import User
from moderation.accounts.queries import has_second_factor
from moderation.accounts.signin import sessions, sso

_FACTORS = {
    "totp": "an authenticator app",
    "webauthn": "a passkey",
    "recovery_codes": "recovery codes",
}


@receiver(user_logged_in)
def _session_began(request: HttpRequest, **_: Any) -> None:
    sessions.begin(request)


@receiver(account.user_logged_in)
def _signed_in(request: HttpRequest, user: User, sociallogin: Any = None, **_: Any) -> None:
    if sociallogin and sociallogin.state[sso.STALE] and not has_second_factor(user):
        sessions.doubt(request)
    summary = "Signed in by single sign-on" if sociallogin else "Signed in"
    for step in get_authentication_records(request, user)[-1:]:
        if step["method"] == "mfa":
            summary += f", with {_FACTORS[step['type']]}"
    audit_account(user, "account.sign_in", summary)


@receiver(account.authentication_step_completed)
def _confirmed(request: HttpRequest, reauthenticated: bool = False, **_: Any) -> None:
    if reauthenticated:
        sessions.prove(request)


@receiver(account.password_changed)
def _password_changed(user: User, **_: Any) -> None:
    audit_account(user, "account.password", "Changed their password")


@receiver(account.password_reset)
def _password_reset(request: HttpRequest, user: User, **_: Any) -> None:
    for limit in ("login_failed", "account_attempts"):
        ratelimit.clear(request, action=limit, key=user.email)
    SocialAccount.objects.filter(user=user).delete()  # Whoever had the old password could add one.
    audit_account(user, "account.password", "Set a new password with a link")


@receiver(mfa.authenticator_added)
def _factor_added(request: HttpRequest, user: User, authenticator: Authenticator, **_: Any) -> None:
    if authenticator.type != Authenticator.Type.RECOVERY_CODES:
        # So whoever has a second factor has no sign-in that was made without one.
        sessions.end_all(user, but=request)
        audit_account(user, "account.factor", f"Added {_FACTORS[authenticator.type]}")


@receiver(mfa.authenticator_removed)
def _factor_removed(
    request: HttpRequest, user: User, authenticator: Authenticator, **_: Any
) -> None:
    sessions.end_all(user, but=request)  # It may have been stolen, and used.
    audit_account(user, "account.factor", f"Removed {_FACTORS[authenticator.type]}")


@receiver(mfa.authenticator_reset)
def _codes_replaced(user: User, **_: Any) -> None:
    audit_account(user, "account.factor", "Made new recovery codes")


@receiver(mfa.authenticator_used)
def _factor_used(user: User, authenticator: Authenticator, **_: Any) -> None:
    if authenticator.type == Authenticator.Type.RECOVERY_CODES:
        audit_account(user, "account.factor", "Used a recovery code")


@receiver(mfa.authentication_failed)
def _factor_failed(user: User, **_: Any) -> None:
    audit_account(user, "account.refused", "Gave a wrong code")


@receiver(social.social_account_added)
def _provider_connected(sociallogin: Any, **_: Any) -> None:
    audit_account(sociallogin.user, "account.sso", "Connected single sign-on")
