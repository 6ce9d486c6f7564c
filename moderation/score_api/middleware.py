from contextlib import nullcontext

from django.http import HttpRequest, HttpResponse
from django.template.response import SimpleTemplateResponse
from django.urls import resolve, reverse

from moderation.common.middleware import Handler, never_store
from moderation.score_api.semaphore import FairSemaphore

_ROUTES = ("api:score", "score_api:analyze", "score_api:moderations")
# Its requests take turns in their own way, by sharing the work.
_CHECK = "api:check"
# Python does not schedule threads fairly, so with many of them one request can wait a long time.
# Three keep the process busy: one can run while the others are in the database or the model.
AT_ONCE = 3
_BRIEF_BYTES = 2048


def straight_to_scoring(get_response: Handler) -> Handler:
    """Scoring is waited for, and has no use for the middleware below this, which serves pages."""
    matches = {path: resolve(path) for path in map(reverse, (*_ROUTES, _CHECK))}
    turnstile = FairSemaphore(AT_ONCE)

    @never_store
    def score(request: HttpRequest) -> HttpResponse:
        request.get_host()  # Refuses a host that is not ours, as CommonMiddleware would.
        request.resolver_match = match = matches[request.path_info]
        takes_turn = match.view_name != _CHECK and _is_brief(request)
        with turnstile.turn() if takes_turn else nullcontext():
            response: HttpResponse = match.func(request)
        return response.render() if isinstance(response, SimpleTemplateResponse) else response

    return lambda request: (score if request.path_info in matches else get_response)(request)


def _is_brief(request: HttpRequest) -> bool:
    """Reads a short body now, so that neither a batch nor a slow sender ever holds a place."""
    length = str(request.META.get("CONTENT_LENGTH", ""))
    short = length.isdecimal() and int(length) <= _BRIEF_BYTES
    return short and "HTTP_CONTENT_ENCODING" not in request.META and bool(request.body)
