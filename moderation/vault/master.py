"""The master key wraps every data key, and is never in the database."""

import base64
import binascii
from functools import lru_cache

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured


def master_cipher() -> AESGCM:
    return _cipher(settings.MASTER_KEY)


@lru_cache(maxsize=2)
def _cipher(encoded: str) -> AESGCM:
    try:
        key = base64.urlsafe_b64decode(encoded.strip() + "==")
    except (binascii.Error, ValueError):
        key = b""
    if len(key) != 32:
        raise ImproperlyConfigured("UPSTANDER_MASTER_KEY must be 32 bytes in URL-safe base64.")
    return AESGCM(key)
