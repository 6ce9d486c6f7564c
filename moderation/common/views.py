import sys
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.views import defaults

from moderation.common.api.errors import error_body
from moderation.common.errors import Outage


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if _for_a_program(request):
        message = "The request is malformed, or names a host that this server does not answer for."
        return JsonResponse(error_body("invalid", message), status=400)
    return defaults.bad_request(request, exception)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if _for_a_program(request):
        message = "There is no such route. Paths have no trailing slash."
        return JsonResponse(error_body("not_found", message), status=404)
    return render(request, "404.html", status=404)


def server_error(request: HttpRequest) -> HttpResponse:
    if isinstance(outage := sys.exception(), Outage):
        how: dict[str, Any] = {"status": 503, "headers": {"Retry-After": "300"}}
        if _for_a_program(request):
            return JsonResponse(error_body("unavailable", str(outage)), **how)
        return HttpResponse(render_to_string("500.html", {"outage": outage}), **how)
    if _for_a_program(request):
        message = "Something broke on the server. Its log says where."
        return JsonResponse(error_body("server_error", message), status=500)
    return defaults.server_error(request)


def _for_a_program(request: HttpRequest) -> bool:
    return f"{request.path_info}/".startswith("/api/")
