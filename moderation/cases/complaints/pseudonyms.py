"""Only staff know pseudonyms, so none may reach a user in what staff write to them."""

import re

from moderation.transcripts.pseudonyms.names import EXACT_PATTERN

# In any case, and with whatever a keyboard puts in place of a hyphen.
_AS_TYPED = re.compile(EXACT_PATTERN.pattern.replace("-", r"[\W_]{0,3}"), re.IGNORECASE)


def hide(text: str) -> str:
    return _AS_TYPED.sub("[…]", text)
