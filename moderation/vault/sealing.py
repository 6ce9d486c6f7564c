"""AES-256-GCM. A sealed value is a version byte, a 12-byte nonce, the ciphertext and its tag."""

import os

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

VERSION = b"\x01"
_BODY = len(VERSION) + 12


class UnreadableError(Exception):
    """The value was altered, belongs to another row, or was sealed under another key."""


def seal(cipher: AESGCM, plain: bytes, place: str) -> bytes:
    """`place` names where the value is kept; it opens nowhere else."""
    nonce = os.urandom(12)
    return VERSION + nonce + cipher.encrypt(nonce, plain, VERSION + place.encode())


def unseal(cipher: AESGCM, sealed: bytes, place: str) -> bytes:
    if sealed[:1] != VERSION or len(sealed) < _BODY:
        raise UnreadableError(place)
    try:
        return cipher.decrypt(sealed[1:_BODY], sealed[_BODY:], VERSION + place.encode())
    except InvalidTag:
        raise UnreadableError(place) from None
