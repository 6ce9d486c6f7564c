"""What someone lately typed in the search form. Their session holds it, and the address a ticket.

So the browser's Back button returns to the hits, and no address or log holds the words.
"""

import secrets

from django.http import HttpRequest

_KEY = "searches"
_KEPT = 20


def remember(request: HttpRequest, typed: dict[str, str]) -> str:
    ticket = secrets.token_hex(4)
    request.session[_KEY] = [[ticket, typed], *request.session.get(_KEY, [])][:_KEPT]
    return ticket


def recall(request: HttpRequest, ticket: str) -> dict[str, str] | None:
    return next((typed for each, typed in request.session.get(_KEY, []) if each == ticket), None)
