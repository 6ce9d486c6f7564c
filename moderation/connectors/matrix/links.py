"""The links to a message that clients offer under Share."""

import re
from urllib.parse import unquote

_LINK = re.compile(r"(?:https?://|matrix:)[^\s<>()\[\]]+")
# A matrix.to link or a web client's own address, and then a matrix: URI, which has no sigils.
_EVENT = re.compile(
    r"(?:#/(?:room/)?[!#][^/]+/\$|^matrix:(?:r|roomid)/[^/]+/e/)([\w+/=-]+(?::[\w.:-]*\w)?)",
    re.ASCII,
)


def split(text: str) -> tuple[list[str], str]:
    """The ids of the events that the text links to, and the rest of the text."""
    event_ids: dict[str, None] = {}

    def take(link: re.Match[str]) -> str:
        if not (found := _EVENT.search(unquote(link[0][:2000]))):
            return link[0]
        event_ids[f"${found[1]}"] = None
        return ""

    rest = _LINK.sub(take, text).strip()
    return list(event_ids), rest
