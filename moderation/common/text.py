"""Making users' text safe to store and show. Each keeps the length, so offsets stay true."""

import re

_SURROGATE = re.compile("[\ud800-\udfff]")
# Control characters drive terminals, and direction overrides make text read as something else.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202d\u202e\ud800-\udfff]")


def well_formed(text: str) -> str:
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text).replace("\r", " ")
