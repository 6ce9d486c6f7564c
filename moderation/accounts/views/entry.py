"""The pages outside any space: the home page, invitations, and making a space."""

from allauth.account.utils import perform_login
from django.contrib.auth.decorators import login_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from moderation.accounts import actions, forms, queries
from moderation.accounts.models import Invitation, Membership, User
from moderation.accounts.signin import sso
from moderation.common.forms import refusals_on, submitted


@login_required
def home(request: HttpRequest) -> HttpResponse:
    memberships = Membership.objects.filter(user=request.user.pk).order_by("space__name")
    if membership := memberships.first():
        return redirect(membership.landing)
    return render(request, "accounts/no_space.html")


@login_required
@require_http_methods(["GET", "POST"])
def new_space(request: HttpRequest) -> HttpResponse:
    if not (isinstance(request.user, User) and request.user.is_owner):
        raise PermissionDenied
    form = forms.SpaceForm(submitted(request))
    if form.is_valid():
        with refusals_on(form):
            return redirect("queue", actions.ensure_space(form.cleaned_data["space"]).slug)
    return render(request, "accounts/new_space.html", {"form": form})


@require_http_methods(["GET", "POST"])
def join(request: HttpRequest, token: str) -> HttpResponse:
    invitation = queries.invitation(token)
    if invitation is None:
        return render(request, "accounts/join.html", status=404)
    if user := User.objects.filter(email=invitation.email).first():
        return _join_with_account(request, invitation, user)
    form = (forms.JoinForm if invitation.space else forms.FirstAdminForm)(submitted(request))
    if form.is_valid():
        with refusals_on(form), transaction.atomic():
            entered = form.cleaned_data
            user = actions.create_user(
                invitation.email or entered["email"],
                entered["name"],
                entered["password"],
                is_owner=invitation.space is None,
            )
            space = actions.accept_invitation(invitation, user, entered.get("space", ""))
            landing = user.memberships.get(space=space).landing
            response: HttpResponse = perform_login(request, user, redirect_url=landing)
            return response
    context = {"invitation": invitation, "form": form, "provider": sso.provider_name()}
    return render(request, "accounts/join.html", context)


def _join_with_account(request: HttpRequest, invitation: Invitation, user: User) -> HttpResponse:
    # Whoever made the link has seen it, so it must never open an account that exists.
    if not request.user.is_authenticated:
        return redirect_to_login(request.path)
    if request.user != user:
        raise PermissionDenied
    if request.method == "POST":
        space = actions.accept_invitation(invitation, user)
        return redirect(user.memberships.get(space=space).landing)
    return render(request, "accounts/join.html", {"invitation": invitation})
