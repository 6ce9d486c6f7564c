from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render

from moderation.accounts import actions, forms, queries
from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right, Role
from moderation.common.forms import refusals_on, refusals_shown, submitted


@page(Right.LIST, "GET", "POST")
def preferences(request: StaffRequest) -> HttpResponse:
    user = request.actor.user
    assert user
    initial = {"name": user.name, "mask_slurs": user.mask_slurs, "languages": user.languages}
    form = forms.PreferencesForm(submitted(request), initial=initial)
    if form.is_valid():
        actions.set_preferences(user, **form.cleaned_data)
        messages.success(request, "Saved.")
        return go(request, "preferences")
    return render(request, "accounts/preferences.html", {"form": form})


@page(Right.AUDIT, "GET", "POST")
def staff(request: StaffRequest) -> HttpResponse:
    form, link = forms.InviteForm(_change_asked(request)), None
    if form.is_valid():
        with refusals_on(form):
            form, link = forms.InviteForm(), actions.invite(request.actor, **form.cleaned_data)
    context = {
        "form": form,
        "link": link,
        "manages": Right.MANAGE in request.actor.rights,
        "roles": Role.choices,
        "staff": queries.staff(request.actor),
        "invitations": queries.invitations(request.actor),
    }
    return render(request, "accounts/staff.html", context)


@page(Right.MANAGE, "POST")
def change_member(request: StaffRequest, membership_id: int) -> HttpResponse:
    get_object_or_404(queries.staff(request.actor), pk=membership_id)
    form = forms.MemberForm(request.POST)
    if not form.is_valid():
        raise BadRequest
    with refusals_shown(request):
        actions.change_member(request.actor, membership_id, **form.cleaned_data)
        messages.success(request, "Saved.")
    return _back_to_staff(request)


@page(Right.MANAGE, "POST")
def remove_member(request: StaffRequest, membership_id: int) -> HttpResponse:
    with refusals_shown(request):
        actions.remove_member(request.actor, membership_id)
        messages.success(request, "Removed. Their access has ended.")
    return _back_to_staff(request)


def _back_to_staff(request: StaffRequest) -> HttpResponse:
    """Or home, for an admin who has just stepped down."""
    admins = queries.staff(request.actor).filter(role=Role.ADMIN, user=request.actor.user)
    if not admins.exists():
        return redirect("home")
    _warn_of_spared_keys(request)
    return go(request, "staff")


def _warn_of_spared_keys(request: StaffRequest) -> None:
    if names := ", ".join(f"“{key.name}”" for key in queries.keys_to_replace(request.actor)):
        advice = "Replace these API keys, which still work so that your platform does"
        messages.warning(request, f"{advice}: {names}. Whoever made them has seen them.")


@page(Right.MANAGE, "POST")
def cancel_invitation(request: StaffRequest, invitation_id: int) -> HttpResponse:
    actions.cancel_invitation(request.actor, invitation_id)
    messages.success(request, "The link no longer works.")
    return go(request, "staff")


@page(Right.MANAGE, "POST")
def second_factor(request: StaffRequest) -> HttpResponse:
    actions.require_second_factor(request.actor, required="required" in request.POST)
    return go(request, "staff")


@page(Right.AUDIT, "GET", "POST")
def api_keys(request: StaffRequest) -> HttpResponse:
    actor, form, token = request.actor, forms.ApiKeyForm(_change_asked(request)), None
    if form.is_valid():
        with refusals_on(form):
            form, token = forms.ApiKeyForm(), actions.create_api_key(actor, **form.terms())
    context = {
        "form": form,
        "token": token,
        "keys": queries.api_keys(actor),
        "to_replace": queries.keys_to_replace(actor),
    }
    return render(request, "accounts/api_keys.html", context)


@page(Right.MANAGE, "POST")
def revoke_api_key(request: StaffRequest, key_id: int) -> HttpResponse:
    actions.revoke_api_key(request.actor, key_id)
    messages.success(request, "The key no longer works.")
    _warn_of_spared_keys(request)
    return go(request, "api-keys")


def _change_asked(request: StaffRequest) -> QueryDict | None:
    """An auditor may see the page, and not send its form."""
    if request.method == "POST":
        request.actor.require(Right.MANAGE)
    return submitted(request)
