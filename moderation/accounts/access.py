"""The gate in front of every page of a space."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import get_object_or_404, resolve_url
from django.urls import reverse
from django.views.decorators.http import require_http_methods
from django_htmx.http import HttpResponseClientRedirect
from django_htmx.middleware import HtmxDetails

from moderation.accounts import queries
from moderation.accounts.actors import Actor, SignInAgain
from moderation.accounts.models import Membership
from moderation.accounts.rights import Right
from moderation.accounts.signin import sessions

View = Callable[..., HttpResponseBase]


class StaffRequest(HttpRequest):
    actor: Actor
    htmx: HtmxDetails


def page(right: Right, *methods: str) -> Callable[[View], View]:
    """Admit members of the space who have `right`. To outsiders the space does not exist."""

    def decorate(view: View) -> View:
        allowed = require_http_methods(list(methods or ["GET"]))(view)

        @wraps(view)
        def guarded(request: StaffRequest, space: str, **kwargs: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                if request.htmx:
                    return _leave(request, resolve_url(settings.LOGIN_URL))
                return redirect_to_login(request.get_full_path())
            memberships = Membership.objects.select_related("space__key", "user")
            member = get_object_or_404(memberships, space__slug=space, user=request.user)
            if member.space.requires_second_factor and not queries.has_second_factor(member.user):
                return _leave(request, reverse("mfa_index"))
            request.actor = Actor.member(member, recent=sessions.is_recent(request))
            try:
                request.actor.require(right)
                return allowed(request, **kwargs)
            except SignInAgain:
                return _confirm_first(request)

        return guarded

    return decorate


def go(request: StaffRequest, name: str, *args: object, **query: Any) -> HttpResponseRedirect:
    """Redirect to a page of the same space."""
    return HttpResponseRedirect(reverse(name, args=[request.actor.space.slug, *args], query=query))


def _confirm_first(request: StaffRequest) -> HttpResponseBase:
    """Afterwards they come back to the page, or for a form, to the page that it was on."""
    if request.method == "GET" and not request.htmx:
        return _leave(request, reverse("confirm", query={"next": request.get_full_path()}))
    messages.warning(request, "That was not done. Confirm that it is you, then do it again.")
    return _leave(request, reverse("confirm"))


def _leave(request: StaffRequest, address: str) -> HttpResponseBase:
    return (HttpResponseClientRedirect if request.htmx else HttpResponseRedirect)(address)
