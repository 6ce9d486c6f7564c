"""The two context features of Papegnies et al.: who answers a message, and how their talk shifts.

They rest on a bounded window of the room, and on no reading, so that a worker can fetch all that
they need and finds the same in whatever order the lines came.
"""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from scoring.analysis.reading import Reading
from scoring.learning.examples import Context, Example
from scoring.messages import Message

# The paper states none of these: the window, the n of an n-gram, and W, the transitions that are
# compared on each side of a message.
BEFORE = 100
AFTER = 10
REACH = timedelta(minutes=30)
_N = 2
_W = 10
_LONGEST_LINE = 100

_WORD = re.compile(r"@?[\w-]+")
_Gram = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Summary:
    """What a community model needs of a line, to score it in any context without reading it."""

    # As it is with no community model.
    reading: Reading
    features: tuple[float, ...]
    # The words that raise its score most.
    spans: tuple[tuple[int, int], ...]


class _Said(NamedTuple):
    """Sorts by time, and within an instant by its words."""

    at: float
    words: tuple[str, ...]
    speaker: str


def context_of(messages: Sequence[Message], rows: Collection[int]) -> dict[int, Context]:
    """For each of these rows that has a speaker, its respondents and their mean shift."""
    rooms: dict[tuple[str | None, bool], dict[int, _Said]] = defaultdict(dict)
    for row, each in enumerate(messages):
        room = rooms[each.room, each.time is None]
        at = each.time.timestamp() if each.time else len(room)
        room[row] = _Said(at, _words(each.text), each.speaker or "")
    found, wanted = {}, set(rows)
    for room in rooms.values():
        talk = sorted(room.values())
        times = [each.at for each in talk]
        for row in room.keys() & wanted:
            if (line := room[row]).speaker:
                before, after = _window(times, line.at)
                found[row] = _features(line.speaker, talk[before], talk[after])
    return found


def in_conversation(examples: Sequence[Example]) -> list[Example]:
    """Examples that are whole conversations, each with its context features."""
    found = context_of([each.message for each in examples], range(len(examples)))
    return [replace(each, context=found.get(row)) for row, each in enumerate(examples)]


def _window(times: Sequence[float], at: float) -> tuple[slice, slice]:
    """The lines before an instant and those after. Lines of one instant are all in, or all out."""
    first, last, reach = bisect_left(times, at), bisect_right(times, at), REACH.total_seconds()
    start, end = bisect_left(times, at - reach), bisect_right(times, at + reach)
    if first - start > BEFORE:
        start = bisect_right(times, times[first - BEFORE - 1])
    if end - last > AFTER:
        end = bisect_left(times, times[last + AFTER])
    return slice(start, first), slice(last, end)


def _features(speaker: str, before: Sequence[_Said], after: Sequence[_Said]) -> Context:
    replies: dict[str, list[str]] = defaultdict(list)
    for line in after:
        if line.speaker not in ("", speaker):
            replies[line.speaker] += line.words
    habits: dict[str, list[str]] = {each: [] for each in replies}
    for line in before:
        if line.speaker in habits:
            habits[line.speaker] += line.words
    shifts = [
        shift for each in replies if (shift := _shift(habits[each], replies[each])) is not None
    ]
    return len(replies), fmean(shifts) if shifts else 0.0


def _shift(before: Sequence[str], after: Sequence[str]) -> float | None:
    """By a Markov chain over all but the last W n-grams. None with no chain, or nothing after."""
    now = len(before) - _N
    if now <= _W or not after:
        return None
    words = [*before, *after[:_W]]
    transitions = list(pairwise(zip(*(words[at:] for at in range(_N)), strict=False)))
    seen = Counter(transitions[: now - _W])
    left = Counter(gram for gram, _ in transitions[: now - _W])

    def emission(window: Sequence[tuple[_Gram, _Gram]]) -> float:
        return fmean([seen[each] / (left[each[0]] or 1) for each in window])

    return emission(transitions[now:]) - emission(transitions[now - _W : now])


def _words(text: str) -> tuple[str, ...]:
    found = _WORD.findall(text.casefold())[:_LONGEST_LINE]
    return tuple("@" if word[0] == "@" else word for word in found)
