"""What every public page has in common: a language, and no cookie, script or referrer."""

import secrets
from collections.abc import Callable
from functools import wraps
from ipaddress import IPv6Address, ip_network
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import translation
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from moderation.accounts.models import Space
from moderation.accounts.repeats import first_reply
from moderation.cases.models import Procedure
from moderation.common.proxies import client_ip
from reports import screenshots

PUBLIC_LANGUAGES = [code for code, _ in settings.LANGUAGES]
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
        with translation.override(_language(request)):
            try:
                response = first_reply(request) or view(request, **kwargs)
            except Http404:
                response = render(request, "reports/gone.html", _other_languages(), status=404)
            response["Content-Language"] = language()
        response["Referrer-Policy"] = "no-referrer"
        response["X-Robots-Tag"] = "noindex"
        return response

    return wrapper


def language() -> str:
    return translation.get_language()[:2]


def prefer(request: HttpRequest, code: str) -> None:
    """Use this language, unless the visitor has picked one."""
    if code and request.GET.get("lang") not in PUBLIC_LANGUAGES:
        translation.activate(code)


def show(
    request: HttpRequest, space: Space, template: str, context: dict[str, Any], status: int = 200
) -> HttpResponse:
    procedure = Procedure.of(space)
    helps = {"en": procedure.help_en, "fr": procedure.help_fr}
    shared = {"space": space, "help": helps.get(language()) or helps["en"] or helps["fr"]}
    shared |= _other_languages() | {"once": secrets.token_urlsafe()}
    return render(request, f"reports/{template}.html", shared | context, status=status)


def client_address(request: HttpRequest) -> str:
    address = client_ip(request)
    if isinstance(address, IPv6Address):  # One household has a whole /64.
        return str(ip_network((int(address), 64), strict=False))
    return str(address or "")


def _other_languages() -> dict[str, Any]:
    return {"other_languages": [code for code in PUBLIC_LANGUAGES if code != language()]}


def _language(request: HttpRequest) -> str:
    picked = request.GET.get("lang", "")
    return picked if picked in PUBLIC_LANGUAGES else translation.get_language_from_request(request)
