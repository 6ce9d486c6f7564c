from collections.abc import Callable
from functools import cache
from zoneinfo import available_timezones

from django.http import HttpRequest, HttpResponse
from django.utils import timezone

Handler = Callable[[HttpRequest], HttpResponse]
_zones = cache(available_timezones)


def never_store(get_response: Handler) -> Handler:
    """Keep evidence out of browsers' and proxies' caches."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Cache-Control"] = "no-store"
        return response

    return middleware


def viewer_time_zone(get_response: Handler) -> Handler:
    """Show and read times in the zone that the browser reported."""

    def middleware(request: HttpRequest) -> HttpResponse:
        zone = request.COOKIES.get("zone")
        with timezone.override(zone if zone and zone in _zones() else None):
            return get_response(request)

    return middleware
