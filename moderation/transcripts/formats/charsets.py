"""Detects a file's character encoding."""

from collections.abc import Collection
from typing import IO

import chardet

_CHUNK = 1 << 16
# IRC's and terminals' formatting codes, for which chardet would call a log binary.
_FORMATTING = b"\x01\x02\x03\x04\x0f\x11\x16\x1a\x1b\x1d\x1e\x1f"
_BLANK_FORMATTING = bytes.maketrans(_FORMATTING, b" " * len(_FORMATTING))
# Chat has `~{` and `+AGE-` by chance, which these encodings take for their escapes.
_SEVEN_BIT = ("hz", "utf-7")
# Windows' pages read the same text, and also the curly quotes that may come after the sample.
_SUBSETS = ("iso8859-1", "iso8859-9")


def detect(stream: IO[bytes], among: Collection[str] | None = None) -> str:
    """The name of the stream's likeliest codec, of all or of those given."""
    found = chardet.detect(
        _sample(stream).translate(_BLANK_FORMATTING),
        compat_names=False,
        include_encodings=among,
        exclude_encodings=(*_SEVEN_BIT, *_SUBSETS),
    )
    return found["encoding"] or "utf-8"


def _sample(stream: IO[bytes]) -> bytes:
    """The first stretch that is not plain ASCII, however far into the file it is."""
    head = chunk = stream.read(_CHUNK)
    while chunk and chunk.isascii():
        chunk = stream.read(_CHUNK)
    return chunk + stream.read(_CHUNK) or head
