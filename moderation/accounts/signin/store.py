"""Sessions that a copy of the database can neither use nor read.

A row is found by a hash of the cookie and sealed under a key made from the cookie. It can hold a
second factor's secret while that is being set up, and a password reset's token.
"""

import base64
import hmac
from typing import Any

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.contrib.sessions.backends import db
from django.contrib.sessions.base_session import AbstractBaseSession
from django.contrib.sessions.models import Session
from django.utils import timezone

from moderation.vault.sealing import UnreadableError, seal, unseal


class SessionStore(db.SessionStore):
    def load(self) -> dict[str, Any]:
        live = Session.objects.filter(pk=_row_key(self.session_key), expire_date__gt=timezone.now())
        stored = live.values_list("session_data", flat=True).first()
        try:
            sealed = base64.b64decode(stored or "")
            data: dict[str, Any] = self.serializer().loads(
                unseal(self._cipher(), sealed, "session")
            )
        except (UnreadableError, ValueError):
            self.flush()
            return {}
        return data

    def create_model_instance(self, data: dict[str, Any]) -> AbstractBaseSession:
        sealed = seal(self._cipher(), self.serializer().dumps(data), "session")
        return self.model(
            session_key=_row_key(self.session_key),
            session_data=base64.b64encode(sealed).decode(),
            expire_date=self.get_expiry_date(),
        )

    def exists(self, session_key: str) -> bool:
        return super().exists(_row_key(session_key))

    def delete(self, session_key: str | None = None) -> None:
        if cookie := session_key or self.session_key:
            super().delete(_row_key(cookie))

    def _cipher(self) -> AESGCM:
        return AESGCM(_derive(self.session_key, b"seal"))


def _row_key(cookie: str | None) -> str:
    return _derive(cookie, b"row").hex()[:40]


def _derive(cookie: str | None, use: bytes) -> bytes:
    return hmac.digest((cookie or "").encode("utf-8", "surrogatepass"), use, "sha256")
