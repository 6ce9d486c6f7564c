"""Which of a room's notable lines make up each line's window.

A window takes a few lines of each kind that bears on a score, and each kind is counted apart. So
its size has a limit, and no flood of one kind, or by other people, pushes out the rest.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from scoring.conversation.context import PROTEST_SECONDS

# How far a window reaches in time.
BEFORE = timedelta(minutes=10)
AFTER = timedelta(minutes=1)


class _Size(NamedTuple):
    before: int
    after: int


_ANYONES_JABS = _Size(40, 10)
_OWN_JABS = _Size(20, 10)
# Of the jabs at the speaker, and again of the protests against them.
_AT_THE_SPEAKER = _Size(10, 10)


class Outline(NamedTuple):
    """What it takes to place a notable line in windows. Outlines sort in the order of the room."""

    seconds: float
    # Its highest score as a jab, or 0 if it is only a protest.
    strength: float
    # Orders equally strong lines of one instant. It must not depend on when they arrived.
    tie: Any
    id: int
    speaker: Hashable
    protest: bool
    # Whom it names. For a protest that names nobody, who was nearby.
    addressees: tuple[Hashable, ...]


Lines = list[Outline]


class Room:
    """`lines` make up the windows. `onlookers` have windows too, but stand in none."""

    def __init__(self, lines: Iterable[Outline], onlookers: Iterable[Outline] = ()) -> None:
        ordered = sorted(lines)
        self._ids = {each.id for each in ordered}
        self._jabs = [each for each in ordered if each.strength]
        self._jabs_by, self._jabs_at = _by_speaker(self._jabs), _by_addressee(self._jabs)
        protests = [each for each in ordered if each.protest]
        self._protests_by, self._protests_at = _by_speaker(protests), _by_addressee(protests)
        self._protests_at_nobody = [each for each in protests if not each.addressees]
        self._judged = sorted([*self._jabs, *onlookers])
        self._judged_by = _by_speaker(self._judged)
        self._against: dict[Hashable, Lines] = {}
        self._windows: dict[int, set[Outline]] = {}

    def window(self, line: Outline) -> Lines:
        """The other lines that its score rests on."""
        before, after = _nearest(self._jabs_by[line.speaker], line, _OWN_JABS)
        # A protest or a provocation counts as far as the speaker's own run is followed.
        first = before[0] if len(before) == _OWN_JABS.before else None
        last = after[-1] if len(after) == _OWN_JABS.after else None
        found = {
            each
            for kind in (self._jabs_at[line.speaker], self._protests_against(line.speaker))
            for side in _nearest(kind, line, _AT_THE_SPEAKER)
            for each in side
            if (first is None or first <= each) and (last is None or each <= last)
        }
        found.update(before, after, *_nearest(self._jabs, line, _ANYONES_JABS))
        earliest = line.seconds - BEFORE.total_seconds()
        latest = line.seconds + AFTER.total_seconds()
        return sorted(each for each in found if earliest <= each.seconds <= latest)

    def moved_by(self, line: Outline) -> Iterator[Outline]:
        """The lines whose windows would be different without this one, and a few more.

        For an onlooker, those whose windows it would have stood in.
        """
        speakers: Iterable[Hashable] = line.addressees
        if line.strength:
            yield from _seeing(self._judged, self._jabs, line, _ANYONES_JABS)
            yield from self._seeing_with_own(line.speaker, line)
        if line.protest and not line.addressees:
            lately = _during(self._judged, line.seconds - PROTEST_SECONDS, line.seconds)
            speakers = {each.speaker for each in lately}
        for speaker in speakers:
            for each in self._seeing_with_own(speaker, line):
                if each.id not in self._windows:
                    self._windows[each.id] = set(self.window(each))
                if line in self._windows[each.id] or line.id not in self._ids:
                    yield each

    def exchange(self, line: Outline, other: Hashable) -> Lines:
        """The nearest jabs of `other` to this protest, or their nearest protests to this jab."""
        jabs = self._jabs_by[other] if line.protest else []
        protests = self._protests_by[other] if line.strength else []
        sides = (*_nearest(jabs, line, _Size(1, 1)), *_nearest(protests, line, _AT_THE_SPEAKER))
        return [each for side in sides for each in side]

    def _seeing_with_own(self, speaker: Hashable, line: Outline) -> Lines:
        return _seeing(self._judged_by[speaker], self._jabs_by[speaker], line, _OWN_JABS)

    def _protests_against(self, speaker: Hashable) -> Lines:
        """Those that name the speaker, and those that name nobody and follow a jab of theirs."""
        if speaker not in self._against:
            found, unnamed, taken = set(self._protests_at[speaker]), self._protests_at_nobody, 0
            for jab in self._judged_by[speaker] if unnamed else ():
                start = bisect_left(unnamed, jab.seconds, taken, key=_seconds)
                taken = bisect_right(unnamed, jab.seconds + PROTEST_SECONDS, start, key=_seconds)
                found.update(unnamed[start:taken])
            self._against[speaker] = sorted(each for each in found if each.speaker != speaker)
        return self._against[speaker]


def _nearest(lines: Lines, line: Outline, size: _Size) -> tuple[Lines, Lines]:
    start, end = bisect_left(lines, line), bisect_right(lines, line)
    return lines[max(start - size.before, 0) : start], lines[end : end + size.after]


def _seeing(judged: Lines, counted: Lines, line: Outline, size: _Size) -> Lines:
    """Those of `judged` that have the line in reach, given that they count `size` of `counted`."""
    start = bisect_left(judged, line.seconds - AFTER.total_seconds(), key=_seconds)
    end = bisect_right(judged, line.seconds + BEFORE.total_seconds(), key=_seconds)
    before, after = _nearest(counted, line, _Size(size.after + 1, size.before + 1))
    if len(before) > size.after:
        start = max(start, bisect_left(judged, before[0]))
    if len(after) > size.before:
        end = min(end, bisect_right(judged, after[-1]))
    return judged[start:end]


def _during(lines: Lines, start: float, end: float) -> Lines:
    return lines[bisect_left(lines, start, key=_seconds) : bisect_right(lines, end, key=_seconds)]


def _seconds(line: Outline) -> float:
    return line.seconds


def _by_speaker(lines: Sequence[Outline]) -> defaultdict[Hashable, Lines]:
    found: defaultdict[Hashable, Lines] = defaultdict(list)
    for each in lines:
        found[each.speaker].append(each)
    return found


def _by_addressee(lines: Sequence[Outline]) -> defaultdict[Hashable, Lines]:
    found: defaultdict[Hashable, Lines] = defaultdict(list)
    for each in lines:
        for addressee in each.addressees:
            found[addressee].append(each)
    return found
