"""Host names, and who registered them, by the Public Suffix List that a library bundles."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from urllib.parse import unquote, urlsplit

from publicsuffixlist import PublicSuffixList

MAX_HOST = 253
# What browsers leave out of a host name.
INVISIBLE = "\u00ad\u034f\u180e\u200b-\u200f\u2060-\u2064\ufe00-\ufe0f\ufeff"
# A dot that is written so that nobody follows the link by accident.
DEFANGED_DOT = r"[ ]?[\[({](?:\.|dot)[\])}][ ]?"

# Kept for documentation and tests, so the list lacks them.
_RESERVED = ("example", "test", "invalid")
_DOT = re.compile(rf"{DEFANGED_DOT}| dot | \. |[。．｡]", re.IGNORECASE)
_INVISIBLE = re.compile(f"[{INVISIBLE}]")
_HOST = re.compile(r"(?:[^\s!-,./:-@\[-^`{-~\x00-\x1f\x7f\ud800-\udfff]{1,63}\.)+[^\W_]{1,63}")


@cache
def _suffixes() -> PublicSuffixList:
    return PublicSuffixList(accept_encoded_idn=False)


def plain_host(written: str) -> str:
    """As a browser would read it, with punycode in its own letters."""
    host = _INVISIBLE.sub("", _DOT.sub(".", unquote(written)))
    labels = unicodedata.normalize("NFKC", host).lower().strip(".").split(".")
    return ".".join(map(_decoded, labels))


def _decoded(label: str) -> str:
    if label.startswith("xn--") and len(label) < 64:
        with suppress(UnicodeError):
            return label[4:].encode("ascii").decode("punycode").lower() or label
    return label


def is_top_level(label: str) -> bool:
    # Some countries are listed only by their second level, as "co.za" is.
    return label in _RESERVED or bool(_suffixes().publicsuffix(f"co.{label}", accept_unknown=False))


def registrable(host: str) -> str:
    """The part of a host that one owner holds: "example.co.uk", or "someone.github.io"."""
    is_address = host.rpartition(".")[2].isdigit()
    return host if is_address else _suffixes().privatesuffix(host) or host


def parents(host: str) -> Iterator[str]:
    """The host, and then each domain that it is under."""
    labels = host[-MAX_HOST:].split(".")
    return (".".join(labels[at:]) for at in range(len(labels)))


def clean_domain(written: str) -> str:
    """A listed domain as it is stored. Raises ValueError, with a sentence, if it is none."""
    address = _DOT.sub(".", written.strip())
    try:
        host = urlsplit(address if "://" in address else f"//{address}").hostname or ""
    except ValueError:
        host = ""
    host = plain_host(host).removeprefix("*.")
    if len(host) > MAX_HOST or not _HOST.fullmatch(host):
        raise ValueError("Give a domain, such as example.com.")
    if _suffixes().is_public(host):
        raise ValueError("Anyone can have a site under that ending. Give a whole domain.")
    return host if host == registrable(host) else host.removeprefix("www.")
