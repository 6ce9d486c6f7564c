"""Whether a line warns of its link, or asks about it, and so is no scam."""

import re
from collections.abc import Sequence
from functools import cache

from scoring.links.brands import LISTS
from scoring.links.parser import Link
from scoring.text.characters import fold

# Chinese has no spaces between its words.
_LETTER = r"[^\W\u3400-\u9fff]"


@cache
def _expression(*lists: str) -> re.Pattern[str]:
    denial, warning = (
        "|".join(each for name in names for listed in LISTS[name].values() for each in listed)
        for names in (["denials"], lists)
    )
    edge = f"(?:(?<!{_LETTER})|(?!{_LETTER}))"
    return re.compile(f"{edge}(?P<denial>{denial})??(?:{warning}){edge}")


def warns(text: str, links: Sequence[Link], *, plainly: bool = False) -> bool:
    """The words of a link do not count, since its sender chose them."""
    pieces, done = [], 0
    for link in links:
        if link.start >= done:
            pieces.append(text[done : link.start])
        done = max(done, link.end)
    words = " ".join(fold(" link ".join([*pieces, text[done:]])).text.split())
    expression = _expression("warnings") if plainly else _expression("warnings", "doubts")
    return any(not match["denial"] for match in expression.finditer(words))
