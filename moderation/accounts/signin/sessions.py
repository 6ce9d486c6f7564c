"""How long a sign-in lasts, and how long it counts as recent."""

from datetime import timedelta

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from moderation.accounts.models import User
from moderation.common.middleware import Handler

RECENT = timedelta(minutes=10)
# page.js adds it to an htmx request if the person has touched the page since the last one.
ACTIVE_HEADER = "Upstander-Active"
# The session is written this often at most.
_GRAIN = timedelta(seconds=30)
_BEGAN, _PROVED, _SEEN = "began_at", "proved_at", "seen_at"


def begin(request: HttpRequest) -> None:
    _stamp(request, _BEGAN, _PROVED, _SEEN)


def prove(request: HttpRequest) -> None:
    _stamp(request, _PROVED)


def doubt(request: HttpRequest) -> None:
    del request.session[_PROVED]


def is_recent(request: HttpRequest) -> bool:
    return _PROVED in request.session and _since(request, _PROVED) < RECENT


def end_all(user: User, *, but: HttpRequest | None = None) -> None:
    User.objects.filter(pk=user.pk).update(sign_outs=F("sign_outs") + 1)
    user.refresh_from_db(fields=["sign_outs"])
    if but:
        update_session_auth_hash(but, user)


def expire_idle(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if settings.SESSION_COOKIE_NAME in request.COOKIES and _SEEN in request.session:
            idle, age = _since(request, _SEEN), _since(request, _BEGAN)
            if idle > settings.IDLE_TIME or age.total_seconds() > settings.SESSION_COOKIE_AGE:
                request.session.flush()
                messages.info(request, "Your sign-in has expired.")
            elif idle > _GRAIN and _is_by_hand(request):
                _stamp(request, _SEEN)
        return get_response(request)

    return middleware


def _is_by_hand(request: HttpRequest) -> bool:
    """A page polls whether or not anyone is there, so what htmx fetches proves nothing alone."""
    fetched = request.method == "GET" and "HX-Request" in request.headers
    return not fetched or ACTIVE_HEADER in request.headers


def _stamp(request: HttpRequest, *names: str) -> None:
    request.session.update(dict.fromkeys(names, timezone.now().timestamp()))


def _since(request: HttpRequest, name: str) -> timedelta:
    return timedelta(seconds=timezone.now().timestamp() - request.session[name])
