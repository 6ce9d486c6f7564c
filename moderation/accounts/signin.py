from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from django.http import HttpRequest


class Adapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False  # Staff come by invitation.

    def add_message(self, request: HttpRequest, level: int, *args: Any, **kwargs: Any) -> None:
        # Where one lands says "signed in" or "signed out" well enough.
        if not (args and "logged_" in args[0]):
            super().add_message(request, level, *args, **kwargs)

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: str) -> str:
        # allauth's own includes the Host header, so each port named there would get fresh tries.
        return credentials.get("email", "").lower()
