import logging
import re
import time
import uuid

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import resolve

from moderation.common import logs
from moderation.common.middleware import Handler, never_store
from moderation.monitoring import urls

logger = logging.getLogger("upstander.requests")
_ID = re.compile(r"[0-9a-fA-F-]{16,64}")


def request_ids(get_response: Handler) -> Handler:
    """Give each request an id, which its reply and all that it logs will carry."""

    def middleware(request: HttpRequest) -> HttpResponse:
        given = request.headers.get("X-Request-ID", "") if settings.TRUSTED_PROXIES else ""
        id_ = given if _ID.fullmatch(given) else uuid.uuid4().hex
        # Not taken back afterwards: Django logs a failure once the middleware has returned.
        logs.context.set({"request_id": id_})
        start = time.perf_counter()
        response = get_response(request)
        response["X-Request-ID"] = id_
        taken = round(1000 * (time.perf_counter() - start))
        facts = {"request": request, "status_code": response.status_code, "milliseconds": taken}
        logger.info("", extra=facts)
        return response

    return middleware


def probes(get_response: Handler) -> Handler:
    """A probe or a scraper calls each server by whatever address it has, so any `Host` will do."""
    matches = {path: resolve(path) for path in (f"/{route.pattern}" for route in urls.site)}

    @never_store
    def probe(request: HttpRequest) -> HttpResponse:
        request.resolver_match = match = matches[request.path_info]
        response: HttpResponse = match.func(request)
        return response

    return lambda request: (probe if request.path_info in matches else get_response)(request)
