"""Finds the links in a text: plain, with no scheme, defanged, or behind other words."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from scoring.links import domains
from scoring.links.domains import DEFANGED_DOT, INVISIBLE

_MAY_HAVE_LINK = re.compile(
    r"\.[^\s.]|[。．｡][a-zA-Zａ-ｚ]|://| \. [a-zA-Z]|[ \[({](?:dot|DOT)[ \])}]"
)
# Chinese and Japanese put no space around a link.
_UNSPACED = r"\u3000-\u30ff\u3400-\u9fff\uff01-\uff0f\uff1a-\uff20"
_LETTER = rf"(?:[^\W{_UNSPACED}]|[\u0300-\u036f{INVISIBLE}-])"
_LABEL = rf"(?:{_LETTER}|%[\da-f]{{2}})++"
_DOT = rf"\.|[。．｡]|{DEFANGED_DOT}"
_SCHEME = r"(?:https?|hxxps?)\[?:\]?[/\\]{2}"


def _link(dot: str) -> re.Pattern[str]:
    """No repeat gives anything back unless it is bounded, so no text takes over linear time."""
    return re.compile(
        rf"""
        (?: (?P<scheme>{_SCHEME}) (?:(?P<user>[^\s/\\?\#<>|"()]{{1,500}})@)?
          | (?<!{_LETTER}) (?<!%) )
        (?P<host>{_LABEL}(?:(?:{dot}){_LABEL})*+)
        (?::\d{{1,5}})?
        (?P<path>[/?\#](?:(?!{_SCHEME})[^\s<>"|()\[\],{_UNSPACED}])*+)?
        """,
        re.VERBOSE | re.IGNORECASE,
    )


_LINK = _link(_DOT)
_SPELT_OUT_DOT = r"[ ]dot[ ]|[ ]\.[ ](?=(?:com|net|org|gg|ru|xyz|example|test)\b)"
_HAS_SPELT_OUT_DOT = re.compile(_SPELT_OUT_DOT, re.IGNORECASE)
_SPELT_OUT_LINK = _link(f"{_DOT}|{_SPELT_OUT_DOT}")
_MASKS = [
    re.compile(each, re.IGNORECASE)
    for each in (
        r"\[(?P<shown>[^\[\]\n]{1,500})\]\(\s?<?(?P<to>https?://)[^\s()]{1,2000}+\)?",
        r"<(?P<to>https?://)[^\s<>|]{1,2000}+\|(?P<shown>[^<>]{1,500})>",
        r"<a\s[^<>]{0,200}?href=[\"']?(?P<to>https?://)[^<>]{1,2000}+>(?P<shown>.{1,500}?)</a>",
        r"\[url=\"?(?P<to>https?://)[^\s\[\]]{1,2000}+\](?P<shown>[^\[\]]{1,500})\[/url\]",
    )
]
_STYLING = re.compile(r"</?[a-z]{1,6}(?: [^<>]{0,200})?>|[*`~]")


@dataclass(frozen=True, slots=True)
class Link:
    start: int
    end: int
    # In lower case, and in its own letters.
    host: str
    # What follows the host.
    path: str = ""
    # Whether it has a scheme, "www." or a path. Otherwise it may be a file, or a missing space.
    certain: bool = False
    # What stands before an @, which browsers pass over.
    user: str = ""
    # The words that readers see in place of the address.
    shown: str = ""

    @property
    def domain(self) -> str:
        return domains.registrable(self.host)


def links(text: str) -> list[Link]:
    if not _MAY_HAVE_LINK.search(text):
        return []
    found = {each.start: each for each in _addresses(text, _LINK)}
    if _HAS_SPELT_OUT_DOT.search(text):
        spelt_out = _addresses(text, _SPELT_OUT_LINK)
        found = {each.start: each for each in spelt_out} | found
    for mask in _MASKS if found and ("[" in text or "<" in text) else ():
        for match in mask.finditer(text):
            if link := found.get(match.start("to")):
                shown = html.unescape(_STYLING.sub("", match["shown"]))
                found[link.start] = replace(link, start=match.start(), end=match.end(), shown=shown)
    return sorted(found.values(), key=lambda each: (each.start, -each.end))


def _addresses(text: str, pattern: re.Pattern[str]) -> Iterator[Link]:
    for match in pattern.finditer(text):
        written, path = match["host"], (match["path"] or "").rstrip(".!?:;'*_~`")
        if not match["scheme"] and (written.isalnum() or text.startswith("@", match.end())):
            continue
        host = domains.plain_host(written.strip("_-"))
        if not match["scheme"]:
            host = _without_next_sentence(host)
        if match["scheme"] or "." in host:
            certain = bool(match["scheme"] or path[1:] or host.startswith("www."))
            end = match.start("path") + len(path) if path else match.end("host")
            yield Link(match.start(), end, host, path.lower(), certain, match["user"] or "")


def _without_next_sentence(host: str) -> str:
    """In "see example.com.Then go", the host ends at "com"."""
    for each in (host, host.rpartition(".")[0]):
        if domains.is_top_level(each.rpartition(".")[2]):
            return each
    return ""
