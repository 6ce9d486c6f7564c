from django.http import HttpRequest, HttpResponse
from django.template.response import SimpleTemplateResponse
from django.urls import resolve, reverse

from moderation.common.middleware import Handler, never_store

_ROUTES = ("api:score", "dropin:analyze", "dropin:moderations")


def straight_to_scoring(get_response: Handler) -> Handler:
    """Scoring is waited for, and has no use for the middleware below this, which serves pages."""
    matches = {path: resolve(path) for path in map(reverse, _ROUTES)}

    @never_store
    def score(request: HttpRequest) -> HttpResponse:
        request.get_host()  # Refuses a host that is not ours, as CommonMiddleware would.
        request.resolver_match = match = matches[request.path_info]
        response: HttpResponse = match.func(request)
        return response.render() if isinstance(response, SimpleTemplateResponse) else response

    return lambda request: (score if request.path_info in matches else get_response)(request)
