"""Keeping the address of a link that an export holds apart from its words."""

from html.parser import HTMLParser

_WEB = ("http://", "https://")


def written_out(label: str, address: str) -> str:
    """As Markdown writes it, unless the words are the address."""
    if not address.lower().startswith(_WEB) or _bare(label) == _bare(address):
        return label
    return f"[{label}]({address})" if label.strip() else address


def _bare(address: str) -> str:
    return address.strip().lower().removeprefix(_WEB[0]).removeprefix(_WEB[1]).rstrip("/")


class _Anchors(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[tuple[list[str], str]] = []
        self._is_open = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "a":
            self._is_open = True
            self.found.append(([], dict(attrs).get("href") or ""))

    def handle_endtag(self, tag: str) -> None:
        self._is_open &= tag != "a"

    def handle_data(self, data: str) -> None:
        if self._is_open:
            self.found[-1][0].append(data)


def anchors(html: str) -> list[tuple[str, str]]:
    """The words and the address of each web link whose words are not its address."""
    parser = _Anchors()
    # The parser raises on a malformed `<![`, which no message needs.
    parser.feed(html.replace("<![", "&lt;!["))
    parser.close()
    found = (("".join(words), address) for words, address in parser.found)
    return [(label, address) for label, address in found if written_out(label, address) != label]
