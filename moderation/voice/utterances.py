"""From the words that a recognizer heard to utterances. It needs none of the voice extra."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moderation.common.errors import Refused
from scoring import Word

RATE = 16_000
Samples = NDArray[np.float32]
# In seconds: a pause that ends an utterance, and the length at which one is cut regardless.
PAUSE = 1.5
LONGEST = 30.0


class UnreadableAudioError(Refused):
    pass


class Heard(NamedTuple):
    """A word, with the space before it if it has one. Times are seconds into the window."""

    text: str
    start: float
    end: float
    confidence: float
    ends_segment: bool = False


@dataclass(frozen=True)
class Utterance:
    text: str
    start: float
    end: float
    words: tuple[Word, ...]

    @classmethod
    def of(cls, run: Sequence[Heard]) -> "Utterance":
        text, words = "", []
        for heard in run:
            text = (text + heard.text.rstrip()).lstrip()
            start = len(text) - len(heard.text.strip())
            words.append(Word(start, len(text), round(heard.confidence, 3)))
        return cls(text, run[0].start, run[-1].end, tuple(words))


def utterances(words: Iterable[Heard]) -> Iterator[Utterance]:
    """Whisper's segments can stop mid-sentence or span a silence, so they are redrawn."""
    run: list[Heard] = []
    for word in words:
        if not word.text.strip():
            continue
        if run and (word.start - run[-1].end > PAUSE or word.end - run[0].start > LONGEST):
            yield Utterance.of(run)
            run = []
        run.append(word)
        if word.ends_segment and word.text.rstrip().endswith(tuple(".!?。！？")):
            yield Utterance.of(run)
            run = []
    if run:
        yield Utterance.of(run)
