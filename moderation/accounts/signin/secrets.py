"""One data key guards every sign-in secret. Unlike SECRET_KEY, it outlasts a key rotation."""

import base64
import logging
import secrets

from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.db import transaction

from moderation.common.db.locks import lock
from moderation.vault.keys import new_key
from moderation.vault.models import DataKey
from moderation.vault.sealing import UnreadableError, seal, unseal

logger = logging.getLogger(__name__)
PURPOSE = "sign-in"
_PLACE = "second-factor"


def sealed(secret: str) -> str:
    return base64.b64encode(seal(_key().cipher, secret.encode(), _PLACE)).decode()


def opened(text: str) -> str:
    """A damaged secret reads as a random one, so that the other factors still work."""
    try:
        return unseal(_key().cipher, base64.b64decode(text), _PLACE).decode()
    except (UnreadableError, ValueError):
        logger.error("A second factor's secret does not open: it was altered.")
        return base64.b32encode(secrets.token_bytes(20)).decode()


class ResetTokens(PasswordResetTokenGenerator):
    """A link made by a command or a worker must work on a web server that started earlier."""

    @property
    def secret(self) -> str:  # type: ignore[override]
        return _key().digest("password reset").hex


def _key() -> DataKey:
    keys = DataKey.objects.filter(space_id=None, purpose=PURPOSE)
    if key := keys.first():
        return key
    with transaction.atomic():
        lock(PURPOSE, [0])
        return keys.first() or new_key(None, PURPOSE)
