from dataclasses import asdict
from importlib.metadata import version

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.crypto import constant_time_compare
from django.views.decorators.http import require_safe
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from moderation.accounts.access import StaffRequest, page
from moderation.accounts.rights import Right
from moderation.monitoring import queries
from moderation.monitoring.metrics import Metrics
from moderation.monitoring.parts import can_write, parts


@require_safe
def health(request: HttpRequest) -> HttpResponse:
    """Messages can be taken whenever they can be committed; the broker is not needed for that."""
    return _verdict(can_write())


@require_safe
def readiness(request: HttpRequest) -> HttpResponse:
    now = parts()
    return _verdict(now.ready, **asdict(now))


@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        raise Http404
    given = request.headers.get("Authorization", "")
    if not constant_time_compare(given, f"Bearer {settings.METRICS_TOKEN}"):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    return HttpResponse(generate_latest(Metrics()), content_type=CONTENT_TYPE_PLAIN_0_0_4)


@page(Right.AUDIT)
def status(request: StaffRequest) -> HttpResponse:
    context = {
        "parts": parts(),
        "vitals": queries.vitals(request.actor),
        "limit": settings.MAX_BACKLOG,
        "version": version("upstander"),
    }
    return render(request, "monitoring/status.html", context)


def _verdict(well: bool, **details: bool) -> HttpResponse:
    body = {"status": "ok" if well else "unavailable", **details}
    return JsonResponse(body, status=200 if well else 503)
