"""What every public page has in common: a language, and no cookie, script or referrer."""

import secrets
from collections.abc import Callable
from functools import wraps
from ipaddress import IPv6Address, ip_network
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import translation
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from moderation.accounts.models import Space
from moderation.accounts.repeats import first_reply
from moderation.cases.models import HelpLine
from moderation.common.proxies import client_ip
from moderation.common.translations import (
    PUBLIC_LANGUAGES,
    active_language,
    best_language,
    in_language,
)
from reports import screenshots
from scoring.languages import language_code

View = Callable[..., HttpResponse]


def public(view: View) -> View:
    """No cookie carries authority here, so the forms need no CSRF token, and work without one."""

    @csrf_exempt
    @require_http_methods(["GET", "HEAD", "POST"])
    @wraps(view)
    def wrapper(request: HttpRequest, **kwargs: Any) -> HttpResponse:
        # Another site must not file complaints from its visitors' addresses.
        if request.method == "POST" and request.headers.get("Sec-Fetch-Site") == "cross-site":
            raise PermissionDenied
        request.upload_handlers = [screenshots.UploadHandler(request)]
        with in_language(_language(request)):
            try:
                response = first_reply(request) or view(request, **kwargs)
            except Http404:
                response = render(request, "reports/gone.html", _other_languages(), status=404)
            response["Content-Language"] = translation.get_language()
        response["Referrer-Policy"] = "no-referrer"
        response["X-Robots-Tag"] = "noindex"
        return response

    return wrapper


def prefer(request: HttpRequest, code: str) -> None:
    """Use this language, unless the visitor has picked one."""
    if code in PUBLIC_LANGUAGES and not _picked(request):
        translation.activate(PUBLIC_LANGUAGES[code])


def show(
    request: HttpRequest, space: Space, template: str, context: dict[str, Any], status: int = 200
) -> HttpResponse:
    helps = HelpLine.of(space)
    written_in = best_language(helps)
    shared = {
        "space": space,
        "help": helps.get(written_in),
        "help_language": written_in,
        "help_is_theirs": written_in == active_language(),
        "once": secrets.token_urlsafe(),
        **_other_languages(),
    }
    return render(request, f"reports/{template}.html", shared | context, status=status)


def client_address(request: HttpRequest) -> str:
    address = client_ip(request)
    if isinstance(address, IPv6Address):  # One household has a whole /64.
        return str(ip_network((int(address), 64), strict=False))
    return str(address or "")


def _other_languages() -> dict[str, Any]:
    others = [each for each in PUBLIC_LANGUAGES.items() if each[0] != active_language()]
    return {"other_languages": others}


def _picked(request: HttpRequest) -> str:
    """A link that someone made by hand may say `pt-BR`."""
    code = language_code(request.GET.get("lang", ""))
    return code if code in PUBLIC_LANGUAGES else ""


def _language(request: HttpRequest) -> str:
    return _picked(request) or language_code(translation.get_language_from_request(request))
