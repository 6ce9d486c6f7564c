"""Single sign-on with OpenID Connect. The provider says who someone is, never what they may do."""

import hashlib
import logging
import secrets
from typing import Any

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter, get_adapter
from allauth.socialaccount.models import SocialAccount, SocialApp, SocialLogin
from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from moderation.accounts import actions, queries
from moderation.accounts.models import User
from moderation.accounts.signin import sessions
from moderation.common.errors import Refused
from moderation.common.text import printable

logger = logging.getLogger(__name__)
PROVIDER = "sso"
# Set on a sign-in unless the provider says that it has lately asked who they are.
STALE = "stale"
_UNCONFIRMED = (
    "The provider did not say that you have just signed in, so it cannot confirm that it is you. "
    "Ask whoever runs it to send the auth_time claim."
)


def provider_name() -> str:
    """Empty where single sign-on is not set up."""
    return settings.OIDC_NAME if settings.OIDC_ISSUER else ""


def provider_url(request: HttpRequest, next_url: str | None, *, connect: bool) -> str:
    nonce = secrets.token_urlsafe()
    # Without max_age, one click at an unattended browser would count as a recent sign-in.
    asked = {"nonce": nonce, "max_age": int(sessions.RECENT.total_seconds())}
    if request.user.is_authenticated:
        asked["prompt"] = "login"
    provider = get_adapter().get_provider(request, PROVIDER)
    process = "connect" if connect else "login"
    return str(provider.redirect(request, process, next_url, data=nonce, auth_params=asked).url)


def refusal(request: HttpRequest, why: str, status: int = 403) -> HttpResponse:
    return render(request, "socialaccount/refused.html", {"why": why}, status=status)


class Adapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def list_apps(self, request: HttpRequest, *args: Any, **kwargs: Any) -> list[SocialApp]:
        """From the settings alone: a row in the database must not add a provider."""
        app = SocialApp(
            provider="openid_connect",
            provider_id=PROVIDER,
            name=settings.OIDC_NAME,
            client_id=settings.OIDC_CLIENT_ID,
            secret=settings.OIDC_CLIENT_SECRET,
            settings={"server_url": settings.OIDC_ISSUER, "oauth_pkce_enabled": True},
        )
        return [app] if settings.OIDC_ISSUER else []

    def populate_user(self, request: HttpRequest, login: SocialLogin, data: Any) -> User:
        """Keep no claim. Another issuer may give the same subject id to someone else."""
        account = login.account
        login.claims, account.extra_data = account.extra_data, {}
        account.uid = hashlib.sha256(f"{settings.OIDC_ISSUER} {account.uid}".encode()).hexdigest()
        user: User = login.user
        return user

    def pre_social_login(self, request: HttpRequest, login: SocialLogin) -> None:
        try:
            _check_token(login)
            if login.state[STALE] and request.user.is_authenticated:
                messages.warning(request, _UNCONFIRMED)
            if login.is_existing:
                return
            if login.state["process"] == "connect":
                _refuse_second_identity(request.user.pk)
            else:
                with transaction.atomic():
                    login.connect(request, _account_for(login.claims["userinfo"]))
        except Refused as refused:
            raise ImmediateHttpResponse(refusal(request, str(refused))) from None

    def on_authentication_error(
        self, request: HttpRequest, provider: Any, error: Any, exception: Any, **kwargs: Any
    ) -> None:
        if exception:
            logger.warning("Single sign-on failed with %s.", type(exception).__name__)
        why = "It was cancelled, took too long, or the provider refused it."
        raise ImmediateHttpResponse(refusal(request, why))

    def get_connect_redirect_url(self, request: HttpRequest, account: SocialAccount) -> str:
        return reverse("mfa_index")


def _check_token(login: SocialLogin) -> None:
    """allauth has checked its issuer, audience and expiry."""
    token, person = login.claims.get("id_token", {}), login.claims["userinfo"]
    if (token.get("sub"), token.get("nonce")) != (person["sub"], login.state["data"]):
        raise Refused("The provider's answer was not for this sign-in.")
    oldest = (timezone.now() - sessions.RECENT).timestamp()
    proved_at = token.get("auth_time")
    login.state[STALE] = not isinstance(proved_at, int | float) or proved_at < oldest


def _refuse_second_identity(user_id: int | None) -> None:
    """Refuse a second identity for one account, as when an address has passed to someone new."""
    if SocialAccount.objects.filter(user=user_id).exists():
        raise Refused("Your account here is connected to another identity.")


def _account_for(person: dict[str, Any]) -> User:
    """For someone's first single sign-on: the account or the invitations of their address."""
    email = str(person.get("email", ""))
    # Some letters beyond ASCII have an ASCII letter as their lower case.
    if str(person.get("email_verified")).lower() != "true" or not email.isascii():
        raise Refused(
            "The provider has not verified your e-mail address. Use your invitation link or your "
            "password, then connect single sign-on under Settings."
        )
    if user := User.objects.select_for_update(no_key=True).filter(email=email.lower()).first():
        _refuse_second_identity(user.pk)
        # Whoever set that password held an invitation link, and never proved the address.
        user.set_unusable_password()
        return user
    if not (invitations := list(queries.invitations_to(email.lower()))):
        raise Refused("Nobody has invited your address. Ask an admin of the space.")
    name = printable(str(person.get("name") or email.partition("@")[0]))[:80]
    user = actions.create_user(email, name, None)
    for invitation in invitations:
        actions.accept_invitation(invitation, user)
    return user
