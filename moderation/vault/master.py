"""The master key wraps every data key, and is never in the database.

During a rotation there are two: the new one first, then the old.
"""

import base64
import hmac
import re
import subprocess
from functools import lru_cache
from pathlib import Path

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

_KEY = re.compile(r"[A-Za-z0-9_-]{43}")
# Keys that this process met after it started: from a rotation, or retired ones for a restore.
_newer: dict[str, AESGCM] = {}


def master_keys() -> dict[str, AESGCM]:
    """The keys that this process was started with, by fingerprint."""
    if keys := _parse(settings.MASTER_KEY):
        return keys
    raise ImproperlyConfigured("UPSTANDER_MASTER_KEY must be 32 bytes in URL-safe base64.")


def master_cipher(fingerprint: str) -> AESGCM:
    if cipher := master_keys().get(fingerprint) or _newer.get(fingerprint):
        return cipher
    _newer.update(_parse(_read_again()))
    if fingerprint not in _newer:
        raise ImproperlyConfigured(
            "This master key is not the one that the data was sealed with. "
            f"Set UPSTANDER_MASTER_KEY to the key whose fingerprint is {fingerprint}."
        )
    return _newer[fingerprint]


def admit_key(key: str) -> None:
    _newer[fingerprint_of(key)] = cipher_of(key)


def cipher_of(key: str) -> AESGCM:
    return AESGCM(base64.urlsafe_b64decode(key + "="))


def stored_keys() -> list[str]:
    """The keys that the file or the secrets manager holds now, the newest first."""
    return [f"{key}=" for key in _KEY.findall(_read_again())]


def fingerprint_of(key: str) -> str:
    """Names a key, and says nothing about it."""
    return hmac.digest(base64.urlsafe_b64decode(key + "="), b"fingerprint", "sha256").hex()[:12]


@lru_cache(maxsize=4)
def _parse(text: str) -> dict[str, AESGCM]:
    keys = _KEY.findall(text)
    return {fingerprint_of(key): cipher_of(key) for key in keys}


def _read_again() -> str:
    if (file := Path(settings.MASTER_KEY_FILE).expanduser()).is_file():
        return file.read_text(errors="replace")
    if command := settings.MASTER_KEY_COMMAND:
        done = subprocess.run(command, shell=True, stdin=subprocess.DEVNULL, capture_output=True)
        return done.stdout.decode(errors="replace")
    return ""
