"""A person's own ways of signing in. allauth's views do the rest."""

from typing import Any

from allauth.account import views as allauth
from allauth.account.adapter import get_adapter
from allauth.account.utils import get_next_redirect_url
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from allauth.socialaccount.providers.openid_connect import views as oidc
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_GET, require_http_methods

from moderation.accounts import actions, queries
from moderation.accounts.access import referring_page
from moderation.accounts.models import User
from moderation.accounts.signin import sessions, sso

# All that requests raises is an OSError. A KeyError is an answer that lacks a required part.
_PROVIDER_FAULTS = (OSError, KeyError)
_UNREACHABLE = "The provider cannot be reached, or did not answer as it should."


class SignIn(allauth.LoginView):  # type: ignore[misc]
    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return {**super().get_context_data(**kwargs), "provider": sso.provider_name()}


class AskForReset(allauth.PasswordResetView):  # type: ignore[misc]
    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return {**super().get_context_data(**kwargs), "has_mail": bool(settings.EMAIL_HOST)}


@login_required
@require_http_methods(["GET", "POST"])
def overview(request: HttpRequest) -> HttpResponse:
    user = request.user
    assert isinstance(user, User)
    if "disconnect" in request.POST and user.has_usable_password():
        SocialAccount.objects.filter(user=user).delete()
        actions.audit_account(user, "account.sso", "Disconnected single sign-on")
    if request.method == "POST":
        sessions.end_all(user, but=request)
        actions.audit_account(user, "account.sign_out", "Ended their other sign-ins")
        messages.success(request, "You are signed out everywhere else.")
        return redirect("mfa_index")
    factors = list(Authenticator.objects.filter(user=user).order_by("pk"))
    by_type = {factor.type: factor for factor in factors}
    codes = by_type.get(Authenticator.Type.RECOVERY_CODES)
    strict = user.memberships.filter(space__requires_second_factor=True).select_related("space")
    context = {
        "app": by_type.get(Authenticator.Type.TOTP),
        "passkeys": [factor for factor in factors if factor.type == Authenticator.Type.WEBAUTHN],
        "codes_left": len(codes.wrap().get_unused_codes()) if codes else None,
        "required_by": None if queries.has_second_factor(user) else strict.first(),
        "provider": sso.provider_name(),
        "connected": SocialAccount.objects.filter(user=user).exists(),
    }
    return render(request, "mfa/index.html", context)


@login_required
@require_GET
def confirm(request: HttpRequest) -> HttpResponse:
    """Redirect to reauthentication, and then to `next` or the page that they were on."""
    if not (methods := get_adapter().get_reauthentication_methods(request.user)):
        raise PermissionDenied
    back = request.GET.get("next") or referring_page(request)
    return redirect(f"{methods[0]['url']}?{urlencode({'next': back})}")


@login_required
def change_password(request: HttpRequest) -> HttpResponse:
    if isinstance(request.user, User) and not request.user.has_usable_password():
        return redirect("mfa_index")
    response: HttpResponse = allauth.password_change(request)
    return response


@require_http_methods(["GET", "POST"])
def single_sign_on(request: HttpRequest) -> HttpResponse:
    if not settings.OIDC_ISSUER:
        raise Http404
    context = {"provider": sso.provider_name(), "next": get_next_redirect_url(request)}
    if request.method == "GET":
        return render(request, "socialaccount/login.html", context)
    connect = "connect" in request.POST
    if connect and not sessions.is_recent(request):
        return redirect(reverse("confirm", query={"next": reverse("mfa_index")}))
    try:
        onward = sso.provider_url(request, context["next"], connect=connect)
    except _PROVIDER_FAULTS:
        return sso.refusal(request, _UNREACHABLE, status=502)
    # The security policy lets no form lead to another site, not even by a redirect.
    response = render(request, "socialaccount/onward.html", context | {"onward": onward})
    response["Refresh"] = f"0; url={onward}"
    return response


@require_GET
def single_sign_on_callback(request: HttpRequest, provider_id: str) -> HttpResponse:
    try:
        response: HttpResponse = oidc.callback(request, provider_id)
    except _PROVIDER_FAULTS:
        return sso.refusal(request, _UNREACHABLE, status=502)
    return response
