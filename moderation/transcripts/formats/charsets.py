"""Detects a file's character encoding."""

import re
from collections.abc import Collection
from heapq import nlargest
from typing import IO

import chardet

_CHUNK = 1 << 16
# IRC's and terminals' formatting codes, for which chardet would call a log binary.
_FORMATTING = b"\x01\x02\x03\x04\x0f\x11\x16\x1a\x1b\x1d\x1e\x1f"
_BLANK_FORMATTING = bytes.maketrans(_FORMATTING, b" " * len(_FORMATTING))
# What chat clients and spreadsheets save. Among all that it knows, chardet often takes a short
# cp1252 file for one from DOS or HP, and a chance `+AGE-` for UTF-7.
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
    *(f"cp{page}" for page in (866, 874, 932, 949, *range(1250, 1259))),
    *("big5hkscs", "euc_jis_2004", "gb18030", "iso8859-2", "koi8-r", "koi8-u", "mac-roman"),
    "ascii",
)
# A line, or a string of JSON.
_PASSAGE = re.compile(rb'[^\r\n"]+[\r\n"]?')
_PASSAGES = 5
_ASCII = bytes(range(128))


def detect(stream: IO[bytes], among: Collection[str] = _ENCODINGS) -> str:
    """The name of the stream's likeliest codec."""
    sample = _sample(stream).translate(_BLANK_FORMATTING)
    found = chardet.detect(sample, compat_names=False, include_encodings=among)["encoding"]
    return "utf-8" if found in (None, "ascii") else found


def _sample(stream: IO[bytes]) -> bytes:
    """The passages with most to tell, from the first stretch that is not plain ASCII.

    Plain lines would drown them, and chardet rules out an encoding for one stray byte.
    """
    chunk = stream.read(_CHUNK)
    if b"\0" in chunk:  # UTF-16 and UTF-32 cannot be cut at a byte.
        return chunk
    while chunk and chunk.isascii():
        chunk = stream.read(_CHUNK)
    passages = [x for x in _PASSAGE.findall(chunk + stream.read(_CHUNK)) if not x.isascii()]
    best = nlargest(_PASSAGES, enumerate(passages), lambda x: len(x[1].translate(None, _ASCII)))
    return b"".join(passage for _, passage in sorted(best))
