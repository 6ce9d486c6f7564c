"""Which lines are a raid. The verdict on a line rests only on what is near it in time."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import inf
from operator import attrgetter
from typing import NamedTuple

from scoring.raids.clues import Sign
from scoring.raids.history import PERIOD, History, Standing, usual_crowd

# A crowd is looked for in each window of this many seconds that starts on a minute.
WINDOW = 300
_STEP = 60
_HALF_MINUTE = 30
# For so long after a raid's window, a line of the same kind belongs to it.
TAIL = 600
# How far back it is asked who attacked first.
_RECALL = 600
# An attack that comes later than this after someone's abuse is no answer to it.
_ANSWER = 120
# No line bears on the verdict on one that is further from it than this.
REACH = WINDOW + TAIL + _RECALL

_MOSTLY = 0.6
_ABOVE_USUAL = 3
# Of a room's newcomers. Among thousands, a few are always rude or say the same thing.
_SHARES = {Sign.ABUSE: 0.45, Sign.COPY: 0.25, Sign.FLOOD: 0.25}
# So many lines in a window are a flood.
_REPEATS = 4
_HOSTS = 2
# So many flagged speakers show that the jabs of a crowd of any size are meant.
_FLAGGED = 3
# Of the newcomers. If fewer post a link, it is news among other talk.
_LINK_SHARE = 0.4
# If this many of them are flagged, whatever else they repeat is part of the attack.
_RUDE_SHARE = 0.2
_WAVES = (Sign.SCAM, Sign.ADVERT)
_SEVERAL_ROOMS = 3


class _Bar(NamedTuple):
    """How many speakers it takes."""

    newcomers: float
    # Where they are mostly not regulars, but nobody can tell whether they are new.
    strangers: float
    anyone: float = inf


_BARS = {
    Sign.TARGET: _Bar(6, 10, 10),
    Sign.SCAM: _Bar(5, 8, 12),
    Sign.ABUSE: _Bar(8, 20),
    Sign.ADVERT: _Bar(6, 12),
    Sign.MENTIONS: _Bar(5, 10),
    # A speaker who floods the room with it counts twice.
    Sign.COPY: _Bar(8, 50),
    # Only those who flood count.
    Sign.FLOOD: _Bar(6, 15),
}
FEWEST = 5


@dataclass(frozen=True, slots=True, eq=False)
class Line:
    """A message under one of its clues. `speaker` and `target` name people in the same way."""

    id: int
    subject: Hashable
    sign: Sign
    room: Hashable
    speaker: Hashable
    seconds: float
    target: Hashable = None
    objects: bool = False
    mild: bool = False


def crowded(lines: Iterable[Line]) -> set[Line]:
    """Those of one subject's lines that some history could make a raid."""
    ordered = _in_order(lines)
    return set(_covered(ordered, (start for start, _ in _windows(ordered))))


def raiding(lines: Iterable[Line], around: Iterable[Line], history: History) -> set[Line]:
    """Those of one subject's lines that are a raid.

    `around` holds the abuse in their rooms and, if their sign is harmless, the friendly lines.
    """
    ordered = _in_order(lines)
    if not ordered or ordered[0].sign not in _BARS:
        return set()
    scene = _Scene(ordered[0].sign, around, history)
    suspects = [each for each in ordered if scene.is_suspect(each)]
    found: set[Line] = set()
    for start, window in _windows(suspects):
        # "This is no scam" from every account is part of the advert.
        sincere = sum(each.objects for each in window) < _MOSTLY * len(window)
        sincere = sincere or scene.share(window, Standing.REGULAR) > 1 - _MOSTLY
        crowd = [each for each in window if not (each.objects and sincere)]
        if crowd and scene.is_raid(crowd, start):
            near = list(_covered(suspects, [start]))
            # Rudeness alone ties a line to a raid only while the raid is on.
            joining = scene.members(crowd, _in_company(near) if scene.sign is Sign.ABUSE else near)
            found.update(each for each in joining if not (each.objects and sincere))
    return found


class _Scene:
    def __init__(self, sign: Sign, around: Iterable[Line], history: History) -> None:
        self.sign, self.history = sign, history
        self._by: defaultdict[Hashable, list[Line]] = defaultdict(list)
        self._abuse: defaultdict[Hashable, list[Line]] = defaultdict(list)
        self._at: defaultdict[Hashable, list[Line]] = defaultdict(list)
        self._friendly: defaultdict[Hashable, list[Line]] = defaultdict(list)
        for line in _in_order(around):
            if line.sign.is_friendly:
                self._friendly[line.room, line.sign].append(line)
            else:
                self._abuse[line.room].append(line)
                self._by[line.room, line.speaker].append(line)
                self._at[line.room, line.target].append(line)

    def standing(self, line: Line) -> Standing:
        return self.history.arrival(line.room, line.speaker).standing(line.seconds)

    def share(self, lines: Sequence[Line], *standings: Standing) -> float:
        chosen = {each.speaker for each in lines if self.standing(each) in standings}
        return len(chosen) / len({each.speaker for each in lines})

    def is_suspect(self, line: Line) -> bool:
        """Whoever is attacked, and whoever answers an attacker, is no raider."""
        if self.sign in _WAVES:
            return True
        is_jab = line.mild and self.sign is Sign.TARGET
        if self._is_victim(line) or (is_jab and self.standing(line) is not Standing.NEW):
            return False
        # A crowd that answers one attacker is judged as a whole, under the sign of a target.
        return self.sign is Sign.TARGET or not self._struck_first(line.target, line)

    def is_raid(self, crowd: Sequence[Line], start: float) -> bool:
        first, speakers = crowd[0], len({each.speaker for each in crowd})
        new = self.share(crowd, Standing.NEW) >= _MOSTLY
        periods = {int(each.seconds // PERIOD) for each in crowd}
        # Raiders draw on a stock of lines, of which only some are abuse.
        hostile = new and self.sign.is_harmless and self._came_to_abuse(first.room, start, periods)
        if not (hostile and speakers >= FEWEST) and self._size(crowd) < self._needed(crowd, new):
            return False
        opened = min(self.history.arrival(x.room, x.speaker).room_opened for x in crowd)
        if speakers < _ABOVE_USUAL * usual_crowd(self.history, first.subject, start, opened):
            return False
        if hostile:
            return True
        if self.sign.is_harmless and self._are_guests(first.room, start, speakers):
            return False
        return speakers >= self._share_needed(crowd, periods, new)

    def members(self, crowd: Sequence[Line], lines: Sequence[Line]) -> Iterable[Line]:
        """A regular who is rude to raiders or about them, or repeats their line once, is none."""
        if self.share(crowd, Standing.REGULAR) > 1 - _MOSTLY:
            return lines
        said = Counter(each.speaker for each in lines)
        fewest = 2 if self.sign is Sign.FLOOD else 1
        # Whoever came with the crowd stays one of them, however long it goes on.
        came = {each.speaker for each in crowd if self.standing(each) is not Standing.REGULAR}
        return (
            each
            for each in lines
            if said[each.speaker] >= fewest
            if each.speaker in came
            or self.standing(each) is not Standing.REGULAR
            or (self.sign.crosses_rooms and said[each.speaker] > 1)
        )

    def _needed(self, crowd: Sequence[Line], new: bool) -> float:
        bar = _BARS[self.sign]
        if self.sign is Sign.TARGET:
            flagged = len({each.speaker for each in crowd if not each.mild})
            if flagged < min(self._size(crowd) / 3, _FLAGGED):
                return inf
            if any(self._struck_first(each.target, each) for each in crowd):
                return 3 * bar.newcomers if new else inf  # The room is telling someone off.
        if self.share(crowd, Standing.NEW, Standing.UNKNOWN) < _MOSTLY:
            return bar.anyone
        # People do not happen to bring the same advert to several rooms at once.
        spread = self.sign in _WAVES and len({each.room for each in crowd}) >= _SEVERAL_ROOMS
        return bar.newcomers if new or spread else bar.strangers

    def _share_needed(self, crowd: Sequence[Line], periods: Iterable[int], new: bool) -> float:
        """How many speakers it takes, given how many others are about."""
        if self.sign is Sign.ADVERT and all(each.mild for each in crowd):
            rooms = {each.room for each in crowd}
            came = (sum(self.history.newcomers(room, x) for room in rooms) for x in periods)
            return _LINK_SHARE * max(came)
        if share := _SHARES.get(self.sign):
            count = self.history.newcomers if new else self.history.voices
            return (share if new else _MOSTLY) * max(count(crowd[0].room, x) for x in periods)
        return 0

    def _size(self, crowd: Sequence[Line]) -> int:
        said = Counter(each.speaker for each in crowd)
        flooding = sum(count >= _REPEATS for count in said.values())
        if self.sign is Sign.FLOOD and not crowd[0].mild:
            flooding = max(flooding, sum(count > 1 for count in said.values()) // 2)
        return {Sign.FLOOD: flooding, Sign.COPY: len(said) + flooding}.get(self.sign, len(said))

    def _came_to_abuse(self, room: Hashable, start: float, periods: Iterable[int]) -> bool:
        """Whether many of a room's newcomers were flagged in this window."""
        said = _between(self._abuse[room], start, start + WINDOW)
        rude = {x.speaker for x in said if self.standing(x) is Standing.NEW and not x.objects}
        if len(rude) < FEWEST:
            return False
        return len(rude) >= _RUDE_SHARE * max(self.history.newcomers(room, x) for x in periods)

    def _is_victim(self, line: Line) -> bool:
        attacks = self._at.get((line.room, line.speaker), ())
        near = _between(attacks, line.seconds - WINDOW, line.seconds + WINDOW)
        if len({each.speaker for each in near}) >= _BARS[Sign.TARGET].newcomers:
            return True
        attacked, struck = self._firsts(line.speaker, line)
        return attacked < struck

    def _struck_first(self, speaker: Hashable, line: Line) -> bool:
        """Whether this speaker was abusive just before anyone went for them.

        A regular who snapped at a newcomer, or at nobody by name, may be answering the raid.
        """
        attacked, struck = self._firsts(speaker, line)
        if speaker is None or struck >= attacked:
            return False
        first_answer = min(attacked, line.seconds)
        since = max(struck, first_answer - _ANSWER)
        if not _between(self._by[line.room, speaker], since, first_answer):
            return False
        at_home = self.history.arrival(line.room, speaker).standing(struck) is Standing.REGULAR
        return not (at_home and self.standing(line) is Standing.NEW)

    def _firsts(self, speaker: Hashable, line: Line) -> tuple[float, float]:
        """When a speaker was first attacked, and first abusive, shortly before a line."""

        def first(lines: Sequence[Line]) -> float:
            at = bisect_left(lines, line.seconds - _RECALL, key=_SECONDS)
            return (
                lines[at].seconds if at < len(lines) and lines[at].seconds < line.seconds else inf
            )

        place = line.room, speaker
        return first(self._at.get(place, ())), first(self._by.get(place, ()))

    def _are_guests(self, room: Hashable, start: float, size: int) -> bool:
        """Whether regulars welcome this crowd, or those who came with it are cheering."""

        def speakers(sign: Sign, since: float, until: float, *, regular: bool) -> int:
            said = _between(self._friendly[room, sign], since, until)
            return len(
                {x.speaker for x in said if (self.standing(x) is Standing.REGULAR) == regular}
            )

        hosts = speakers(Sign.WELCOME, start - WINDOW, start + 2 * WINDOW, regular=True)
        cheering = speakers(Sign.CHEER, start - WINDOW, start + 2 * WINDOW, regular=False)
        return hosts >= _HOSTS or cheering >= size


def _in_company(lines: Sequence[Line]) -> list[Line]:
    """Those that have two other speakers within a minute or so."""
    speakers = defaultdict(set)
    for line in lines:
        speakers[line.seconds // _HALF_MINUTE].add(line.speaker)
    busy = {
        at
        for at in list(speakers)
        if len(set().union(*(speakers[at + each] for each in range(-2, 3)))) > 2
    }
    return [each for each in lines if each.seconds // _HALF_MINUTE in busy]


_SECONDS = attrgetter("seconds")


def _in_order(lines: Iterable[Line]) -> list[Line]:
    return sorted(lines, key=_SECONDS)


def _between(lines: Sequence[Line], start: float, end: float) -> Sequence[Line]:
    return lines[bisect_left(lines, start, key=_SECONDS) : bisect_left(lines, end, key=_SECONDS)]


def _windows(lines: Sequence[Line]) -> Iterator[tuple[float, Sequence[Line]]]:
    """Those that hold enough speakers to be worth judging, with the second at which each starts."""
    minutes = {each.seconds // _STEP * _STEP for each in lines}
    for start in sorted({each - back for each in minutes for back in range(0, WINDOW, _STEP)}):
        window = _between(lines, start, start + WINDOW)
        if len({each.speaker for each in window}) >= FEWEST:
            yield start, window


def _covered(lines: Sequence[Line], starts: Iterable[float]) -> Iterator[Line]:
    for start in starts:
        yield from _between(lines, start, start + WINDOW + TAIL)
