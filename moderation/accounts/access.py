"""The gate in front of every page of a space."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import get_object_or_404, resolve_url
from django.urls import reverse
from django.views.decorators.http import require_http_methods
from django_htmx.http import HttpResponseClientRedirect
from django_htmx.middleware import HtmxDetails

from moderation.accounts.actors import Actor
from moderation.accounts.models import Membership
from moderation.accounts.rights import Right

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
                    return HttpResponseClientRedirect(resolve_url(settings.LOGIN_URL))
                return redirect_to_login(request.get_full_path())
            memberships = Membership.objects.select_related("space__key", "user")
            membership = get_object_or_404(memberships, space__slug=space, user=request.user)
            request.actor = Actor.member(membership)
            request.actor.require(right)
            return allowed(request, **kwargs)

        return guarded

    return decorate


def go(request: StaffRequest, name: str, *args: object, **query: Any) -> HttpResponseRedirect:
    """Redirect to a page of the same space."""
    return HttpResponseRedirect(reverse(name, args=[request.actor.space.slug, *args], query=query))
