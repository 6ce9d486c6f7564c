"""Regular expressions that a community wrote. They run on RE2, whose time is linear."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import re2

Span = tuple[int, int]

MAX_LENGTH = 500
# Each match starts a new search, so there is a limit to them too.
MOST_MATCHES = 10
# In RE2's instructions. The time that a line can take grows with it.
_LARGEST = 10_000
_SURROGATE = re.compile("[\ud800-\udfff]")
_LOOKS_AROUND = re.compile(r"\(\?<?[=!]|\\[1-9]")


def compiled(pattern: str) -> Any:
    options = re2.Options()
    options.case_sensitive = False
    options.log_errors = False  # It would log the pattern.
    return re2.compile(pattern, options)


def clean_pattern(pattern: str) -> str:
    """Raises ValueError, with a sentence, unless it is one that can be used."""
    if len(pattern) > MAX_LENGTH:
        raise ValueError(f"An expression is {MAX_LENGTH} characters at most.")
    try:
        expression = compiled(encodable(pattern))
    except re2.error as error:
        if _LOOKS_AROUND.search(pattern):
            raise ValueError(
                "Expressions run on RE2, which has no look-ahead, look-behind or back-reference."
            ) from None
        cause = error.args[0].decode("utf-8", "replace")
        raise ValueError(f"This is not a valid regular expression: {cause}.") from None
    if expression.programsize > _LARGEST:
        raise ValueError("This expression is too large. Use smaller counts, or split it.")
    if expression.search(""):
        raise ValueError("This expression matches even an empty line. Make it require something.")
    return encodable(pattern)


def encodable(text: str) -> str:
    """RE2 reads UTF-8, which has no place for half a character. No offset moves."""
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def spans(expression: Any, text: str) -> Iterator[Span]:
    matches = islice(expression.finditer(text), MOST_MATCHES)
    return (match.span() for match in matches if match.end() > match.start())
