"""Access control for every page of a space."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from urllib.parse import urlsplit

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponseBase, HttpResponseRedirect
from django.urls import reverse
from django.views.decorators.http import require_http_methods
from django_htmx.http import HttpResponseClientRedirect
from django_htmx.middleware import HtmxDetails

from moderation.accounts import queries
from moderation.accounts.actors import Actor, SignInAgain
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
                return _leave(request, redirect_to_login(_page_in_view(request)).url)
            member = next((each for each in request.user.places if each.space.slug == space), None)
            if not member:
                raise Http404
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


def referring_page(request: HttpRequest) -> str:
    """Its path and query. Whoever redirects to it must still check that it is safe."""
    try:
        parts = urlsplit(request.headers.get("Referer", ""))
    except ValueError:
        return ""
    return parts._replace(scheme="", netloc="").geturl()


def _page_in_view(request: StaffRequest) -> str:
    """Where to come back to: for a form or a fragment, the page that it was on."""
    return request.get_full_path() if _is_a_visit(request) else referring_page(request)


def _is_a_visit(request: StaffRequest) -> bool:
    return request.method == "GET" and not request.htmx


def _confirm_first(request: StaffRequest) -> HttpResponseBase:
    if not _is_a_visit(request):
        messages.warning(request, "That was not done. Confirm that it is you, then do it again.")
    return _leave(request, reverse("confirm", query={"next": _page_in_view(request)}))


def _leave(request: StaffRequest, address: str) -> HttpResponseBase:
    return (HttpResponseClientRedirect if request.htmx else HttpResponseRedirect)(address)
