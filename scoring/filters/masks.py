"""Putting stars in the place of words."""

from collections.abc import Iterable

from scoring.filters.definitions import Span


def masked(text: str, spans: Iterable[Span]) -> str:
    """A star for each character but white space, so that no offset moves."""
    characters, done = list(text), 0
    for start, end in sorted(spans):
        start, done = max(start, done), max(end, done)
        characters[start:done] = (each if each.isspace() else "*" for each in text[start:done])
    return "".join(characters)
