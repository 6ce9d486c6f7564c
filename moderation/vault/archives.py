"""A stream of any length, sealed in numbered pieces under a key of its own.

    "UPSTANDER1" | master key's fingerprint | piece: the archive's key, wrapped | pieces …

A piece is its length in four bytes, then a sealed value. Each is bound to its number, and an
empty one ends the archive, so pieces cannot be dropped, repeated or reordered unnoticed.
"""

import os
from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import BinaryIO

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from moderation.vault.master import master_cipher
from moderation.vault.sealing import UnreadableError, seal, unseal

MAGIC = b"UPSTANDER1"
PIECE = 2**20
_FINGERPRINT = 12


def write_archive(file: BinaryIO, pieces: Iterable[bytes], fingerprint: str) -> None:
    """Each piece is at most PIECE bytes."""
    secret = os.urandom(32)
    file.write(MAGIC + fingerprint.encode())
    _write(file, seal(master_cipher(fingerprint), secret, "archive"))
    for number, piece in enumerate(chain(filter(None, pieces), [b""])):
        _write(file, seal(AESGCM(secret), piece, f"archive/{number}"))


def read_archive(file: BinaryIO) -> Iterator[bytes]:
    """Raises UnreadableError on reaching damage, so read to the end before trusting any of it."""
    cipher = AESGCM(unseal(master_cipher(read_fingerprint(file)), _read(file), "archive"))
    for number in count():
        if not (piece := unseal(cipher, _read(file), f"archive/{number}")):
            return
        yield piece


def read_fingerprint(file: BinaryIO) -> str:
    """Of the master key that opens this archive."""
    magic, fingerprint = file.read(len(MAGIC)), file.read(_FINGERPRINT)
    if magic != MAGIC or not fingerprint.isalnum() or len(fingerprint) != _FINGERPRINT:
        raise UnreadableError("archive")
    return fingerprint.decode()


def _write(file: BinaryIO, sealed: bytes) -> None:
    file.write(len(sealed).to_bytes(4) + sealed)


def _read(file: BinaryIO) -> bytes:
    return file.read(min(int.from_bytes(file.read(4)), 2 * PIECE))
