"""A form that is sent again, by a double click or a reload, gets the first reply and does nothing.

Django masks the CSRF token afresh for each page that it draws, so the token tells a repeat from
the same entries made on a new page. A public page, which has no such token, carries `once`.
A request that changed nothing, such as a search or a refusal, is not remembered and runs again.
"""

import json
import re
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from datetime import timedelta
from hashlib import file_digest
from typing import Any, cast
from uuid import UUID

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.conf import settings
from django.contrib import messages
from django.db import connection
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.http import url_has_allowed_host_and_scheme
from django_htmx.http import HttpResponseClientRedirect

from moderation.accounts.access import referring_page
from moderation.accounts.signin.store import SessionStore
from moderation.common.db.locks import holding
from moderation.common.middleware import Handler
from moderation.common.models import Submission
from moderation.vault.sealing import UnreadableError, seal, unseal

# A reply can hold a secret, so after this long a repeat is only sent back to its page.
REPLY_KEPT = timedelta(minutes=10)
_TOKENS = ("csrfmiddlewaretoken", "once")
_WRITES = ("INSERT", "UPDATE", "DELETE")
# Merely reading writes to these. An audit entry's reason has a data key of its own.
_BOOKKEEPING = re.compile(
    r'(INSERT INTO|UPDATE|DELETE FROM) "?(django_session|accounts_audit|vault_datakey)'
)


class SafeToRepeat:
    """It stands before the session's middleware, so that it sees the cookies that a reply sets."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        with ExitStack() as until_replied:
            guard = cast("_Request", request).repeat_guard = _Guard(request, until_replied)
            return guard.finish(self.get_response(request))

    def process_view(self, request: HttpRequest, view: Any, *_: object) -> HttpResponse | None:
        # Such a view may have to choose how its body is read, so it calls `first_reply` itself.
        return None if getattr(view, "csrf_exempt", False) else first_reply(request)


def first_reply(request: HttpRequest, *uploads: str) -> HttpResponse | None:
    """What to answer if this is a repeat. It waits while the first is still under way.

    `uploads` are the digests of any files that did not go to `request.FILES`.
    """
    return cast("_Request", request).repeat_guard.begin(uploads)


def expire() -> None:
    now = timezone.now()
    # Signing in again replaces the CSRF secret, so no older page can be sent.
    Submission.objects.filter(sent_at__lt=now - timedelta(0, settings.SESSION_COOKIE_AGE)).delete()
    Submission.objects.filter(sent_at__lt=now - REPLY_KEPT).exclude(reply=None).update(reply=None)


@dataclass(frozen=True)
class _Reply:
    status: int
    headers: dict[str, str]
    text: str
    # The browser drops the first reply to a double click, with its cookies and perhaps its notices.
    cookies: list[str]
    notices: list[tuple[int, str]]
    # The cookies are only for the same session, and the text only for the same access.
    session: str
    access: str


class _Guard:
    def __init__(self, request: HttpRequest, until_replied: ExitStack) -> None:
        self._request, self._until_replied = request, until_replied
        self._wrote = False
        self._cookies: list[str] = []

    def begin(self, uploads: tuple[str, ...]) -> HttpResponse | None:
        request = self._request
        if request.method != "POST" or not (token := _token(request)):
            return None
        self._id = UUID(bytes=_derive("row", token)[:16])
        self._cipher = AESGCM(_derive("seal", json.dumps([_entries(request), uploads])))
        self._until_replied.enter_context(holding("form", self._id.int % 2**31))
        try:
            return self._repeat(Submission.objects.get(pk=self._id))
        # Unreadable means that the same page was sent with different entries.
        except (Submission.DoesNotExist, UnreadableError):
            self._until_replied.enter_context(connection.execute_wrapper(self._watch))
            return None

    def finish(self, response: HttpResponseBase) -> HttpResponseBase:
        for cookie in self._cookies:
            response.cookies.load(cookie)
        if self._wrote and isinstance(response, HttpResponse) and self._is_kept(response):
            self._remember(response)
        return response

    def _watch(self, execute: Callable[..., Any], sql: str, *args: Any) -> Any:
        result, cursor = execute(sql, *args), args[-1]["cursor"]
        changed = (cursor.statusmessage or "").startswith(_WRITES) and cursor.rowcount
        self._wrote = self._wrote or bool(changed and not _BOOKKEEPING.match(sql))
        return result

    def _is_kept(self, response: HttpResponse) -> bool:
        """Not an error or a download, nor a stranger's page, which can only be a refusal."""
        if response.status_code >= 400 or "Content-Disposition" in response:
            return False
        return "Location" in response or self._request.user.is_authenticated

    def _remember(self, response: HttpResponse) -> None:
        request, location = self._request, response.get("Location", "")
        notices = messages.get_messages(request) if location else ()
        reply = _Reply(
            response.status_code,
            dict(response.headers),
            response.text,
            [each.OutputString() for each in response.cookies.values()],
            [(each.level, str(each)) for each in notices],
            _session(request),
            "" if location else _access(request),
        )
        Submission(
            self._id,
            location=seal(self._cipher, location.encode(), "location"),
            reply=seal(self._cipher, json.dumps(asdict(reply)).encode(), "reply"),
            sent_at=timezone.now(),
        ).save()

    def _repeat(self, first: Submission) -> HttpResponse:
        request = self._request
        location = unseal(self._cipher, bytes(first.location), "location").decode()
        # The first request may have changed the session while this one waited.
        request.session = SessionStore(request.session.session_key)
        if first.reply and timezone.now() - first.sent_at < REPLY_KEPT:
            reply = _Reply(**json.loads(unseal(self._cipher, bytes(first.reply), "reply")))
            if location or reply.access == _access(request):
                self._cookies = reply.cookies if reply.session == _session(request) else []
                _notify(request, reply.notices)
                how: dict[str, Any] = {"status": reply.status, "headers": reply.headers}
                if location:
                    return HttpResponseRedirect(location, **how)
                return HttpResponse(reply.text, **how)
        _notify(request, [(messages.INFO, "That was already sent, so it was not done again.")])
        back = referring_page(request)
        location = location or (back if url_has_allowed_host_and_scheme(back, None) else "")
        htmx = "HX-Request" in request.headers
        return (HttpResponseClientRedirect if htmx else HttpResponseRedirect)(
            location or reverse("home")
        )


class _Request(HttpRequest):
    repeat_guard: _Guard


def _token(request: HttpRequest) -> str:
    return next(filter(None, map(request.POST.get, _TOKENS)), "")


def _entries(request: HttpRequest) -> list[object]:
    files = []
    for name, uploads in request.FILES.lists():
        for upload in uploads:
            files.append((name, file_digest(cast("Any", upload.file), "sha256").hexdigest()))
            upload.seek(0)
    asked = request.get_full_path(), request.headers.get("HX-Request")
    return [*asked, sorted(request.POST.lists()), files]


def _derive(use: str, text: str) -> bytes:
    value = text.encode("utf-8", "surrogatepass")
    return salted_hmac(f"repeats.{use}", value, algorithm="sha256").digest()


def _session(request: HttpRequest) -> str:
    return request.COOKIES.get(settings.SESSION_COOKIE_NAME, "")


def _access(request: HttpRequest) -> str:
    if not request.user.is_authenticated:
        return ""
    held = ("space", "role", "may_reveal", "child_safety")
    places = request.user.memberships.order_by("pk").values_list(*held)
    return repr([request.user.pk, *places])


def _notify(request: HttpRequest, notices: list[tuple[int, str]]) -> None:
    """Each notice shows once, whether or not the first request's is still waiting."""
    if notices and request.user.is_authenticated:
        waiting = [(each.level, str(each)) for each in messages.get_messages(request)]
        for level, text in dict.fromkeys(waiting + [(level, text) for level, text in notices]):
            messages.add_message(request, level, text)
