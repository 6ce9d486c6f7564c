"""Scores lines by their likeness to a category's examples, and finds the words that show it.

Only the examples' texts are stored. Each process fits its head anew, so new weights need no
migration.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from scoring.own.category import ExampleLine
from scoring.own.features import WORD, Features, Floats, plain
from scoring.own.head import Head, as_scores

_MOST_WORDS = 60
# A word is shown if it is this share of the way from the line's weakest word to its strongest.
_DRIVING_SHARE = 0.6
# The margin that an example itself has at least, on the side that it was put.
_OWN_MARGIN = 1.0


class Examples:
    def __init__(self, lines: Sequence[ExampleLine]) -> None:
        # Of two examples with one text, the later stands.
        self._labels = {plain(each.text): each.label for each in lines}
        texts, labels = [*self._labels], np.array([*self._labels.values()], np.bool_)
        self.head = Head.fit(texts, Features.of(texts), labels) if labels.any() else None

    def scores(self, texts: Sequence[str], features: Features) -> Floats:
        """The texts are `plain`."""
        if self.head is None:
            return np.zeros(len(texts))
        margins = self.head.margins(features)
        for row, text in enumerate(texts):
            if (label := self._labels.get(text)) is not None:
                margin = margins[row]
                margins[row] = max(margin, _OWN_MARGIN) if label else min(margin, -_OWN_MARGIN)
        return as_scores(margins)

    def driving_spans(self, text: str) -> list[tuple[int, int]]:
        """The words that are most like the examples when read alone. Neighbours are joined."""
        words = [*WORD.finditer(text)]
        if self.head is None or not 1 < len(words) <= _MOST_WORDS:
            return [(len(text) - len(text.lstrip()), len(text.rstrip()))]
        margins = self.head.margins(Features.of([plain(word[0]) for word in words]))
        least = margins.min() + _DRIVING_SHARE * np.ptp(margins)
        spans: list[tuple[int, int]] = []
        for word, margin in zip(words, margins, strict=True):
            if margin >= least:
                joins = spans and word.start() - spans[-1][1] <= 1
                spans.append((spans.pop()[0] if joins else word.start(), word.end()))
        return spans


@lru_cache(maxsize=64)
def fitted(lines: tuple[ExampleLine, ...]) -> Examples:
    """Policies with the same examples share one."""
    return Examples(lines)
