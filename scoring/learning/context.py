"""The two context features of Papegnies et al.: who answers a message, and how their talk shifts.

They need all of a room's talk after a message, which a worker does not have when it scores one.
So they are put on trial, and no deployed model uses them. docs/learning.md has the figures.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean

import numpy as np

from scoring.learning.features import Floats, Lines
from scoring.messages import Message

# The paper states none of these: the messages in which to look for respondents, the n of an
# n-gram, and W, the transitions that are compared on each side of a message.
_REPLIES = 10
_N = 2
_W = 10

Gram = tuple[str, ...]
Transition = tuple[Gram, Gram]


def context_features(lines: Lines) -> Floats:
    """For each line, its respondents and the mean shift in their emission probability."""
    features = np.zeros((len(lines.messages), 2))
    order = _in_order(lines.messages)
    speakers = [message.speaker for message in lines.messages]
    words: dict[str | None, list[str]] = defaultdict(list)
    rooms: dict[str | None, list[int]] = defaultdict(list)
    for row in order:
        words[speakers[row]] += lines.plain[row]
        rooms[lines.messages[row].room].append(row)
    writers = {speaker: _Writer(said) for speaker, said in words.items()}
    replies = {
        row: room[at + 1 : at + 1 + _REPLIES]
        for room in rooms.values()
        for at, row in enumerate(room)
    }
    for row in order:
        writers[speakers[row]].advance(len(lines.plain[row]))
        respondents = {speakers[each] for each in replies[row]} - {speakers[row]}
        shifts = [shift for each in respondents if (shift := writers[each].shift()) is not None]
        features[row] = len(respondents), fmean(shifts) if shifts else 0
    return features


class _Writer:
    """One speaker's Markov chain, over all that they have said so far but the last W n-grams."""

    def __init__(self, words: Sequence[str]) -> None:
        self._transitions = list(pairwise(_grams(words)))
        self._words = self._learned = 0
        self._seen: Counter[Transition] = Counter()
        self._left: Counter[Gram] = Counter()

    @property
    def _now(self) -> int:
        return max(self._words - _N, 0)

    def advance(self, words: int) -> None:
        self._words += words
        while self._learned < self._now - _W:
            transition = self._transitions[self._learned]
            self._seen[transition] += 1
            self._left[transition[0]] += 1
            self._learned += 1

    def shift(self) -> float | None:
        """None for a speaker with no chain yet, or nothing more to say."""
        after = self._transitions[self._now : self._now + _W]
        if not (self._learned and after):
            return None
        return self._emission(after) - self._emission(self._transitions[self._learned : self._now])

    def _emission(self, window: Sequence[Transition]) -> float:
        return fmean([self._seen[each] / (self._left[each[0]] or 1) for each in window])


def _grams(words: Sequence[str]) -> Iterator[Gram]:
    return zip(*(words[at:] for at in range(_N)), strict=False)


def _in_order(messages: Sequence[Message]) -> list[int]:
    """The lines that have a speaker: by time, and else as they were given."""
    times = {
        row: each.time.timestamp() if each.time else 0
        for row, each in enumerate(messages)
        if each.speaker
    }
    return sorted(times, key=times.__getitem__)
