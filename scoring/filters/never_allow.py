"""Words that are stopped wherever they stand: in a quotation, a protest or a name too."""

import re
from collections.abc import Iterator
from functools import lru_cache

from scoring.filters.definitions import NEVER_ALLOW, Action, Span, Stop
from scoring.own.phrases import Phrases
from scoring.policy import Policy
from scoring.text.characters import fold

# These may stand for letters, or only make a word look like somebody's name: "@zorp", "zorp99".
_TRIMMINGS = re.compile(r"@|\b\d+|(?<!\d)\d+\b")


class NeverAllowed:
    def __init__(self, policy: Policy) -> None:
        listed = policy.never_allowed
        self._usual_language = policy.languages[0]
        self._phrases = {
            action: _phrases(tuple(word for word in listed if listed[word] == action))
            for action in sorted(set(listed.values()))
        }

    def stops(self, text: str, language: str = "") -> list[Stop]:
        """`language` tells which words are ordinary, and so are no disguise."""
        found = (
            (action, {*_spans(phrases, text, language or self._usual_language)})
            for action, phrases in self._phrases.items()
        )
        return [Stop(NEVER_ALLOW, Action(x), tuple(sorted(spans))) for x, spans in found if spans]


def _spans(phrases: Phrases, text: str, language: str) -> Iterator[Span]:
    folded = fold(text)
    trimmed = _TRIMMINGS.sub(lambda match: " " * len(match[0]), folded.text)
    for version in {folded.text, folded.text.replace("@", " "), trimmed}:
        for start, end, _ in phrases.find(version, language, most=len(version)):
            yield folded.starts[start], folded.ends[end - 1]


@lru_cache(maxsize=64)
def _phrases(words: tuple[str, ...]) -> Phrases:
    return Phrases(words)
