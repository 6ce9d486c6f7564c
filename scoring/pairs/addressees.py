"""Whom a line is said to: by its own words, or else by who takes turns with whom."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from scoring.messages import Message

# How many lines before and after a line's instant bear on it. Instants are taken whole, since the
# order within one is only that of arrival.
BEFORE, AFTER = 12, 4
REACH_SECONDS = 30 * 24 * 3600.0
_RECENT_SECONDS = 300.0
# Among more people than this, being near is no sign of anything.
_CROWD = 4
_MOST_NAMED = 5
# A bare name is an address if so few words stand before it, or none after.
_GREETING_WORDS = 2
_WORD = re.compile(r"\w+")
_SECONDS = attrgetter("seconds")


class Basis(IntEnum):
    """Why a line is taken to be meant for someone, from least to most sure."""

    NEARBY = 1
    # It comes straight after their line, while others talk too.
    FOLLOWS = 2
    TURNS = 3
    # It comes straight after their line, which named the speaker, or else nobody else is there.
    ANSWER = 4
    NAMED = 5


class Said(NamedTuple):
    """What is known of a line without its words. People are numbers."""

    seconds: float
    # None for a line that takes no turn, such as one that says who joined.
    speaker: int | None
    named: frozenset[int] = frozenset()


def named_in(message: Message, names: re.Pattern[str]) -> list[str]:
    """Whom it says that it is for. A name in the middle of a sentence is only spoken of."""
    if message.to:
        return [message.to]
    text = message.without_quotes().text
    bare = names.sub(lambda name: " " * len(name[0]), text)
    words = [each.start() for each in _WORD.finditer(bare)]
    found = [
        name[0]
        for name in names.finditer(text)
        if text.endswith("@", 0, name.start())
        or (before := bisect_left(words, name.start())) <= _GREETING_WORDS
        or before == len(words)
    ]
    in_earshot = set(message.nearby) - {message.speaker}
    others = [each for each in dict.fromkeys(found) if each != message.speaker]
    return others[:_MOST_NAMED] or [*filter(None, in_earshot if len(in_earshot) == 1 else ())]


class Talk:
    """One room's lines. It must hold `BEFORE` and `AFTER` around each that it is asked about."""

    def __init__(self, lines: Iterable[Said]) -> None:
        self._lines = sorted(lines, key=_SECONDS)
        self._window = cache(self._lines_around)

    def partners(self, seconds: float, speaker: int) -> dict[int, Basis]:
        """Whom a line that names nobody may be for."""
        before, after = self._window(seconds)
        earlier = [each for each in before if each.speaker != speaker]
        later = [each for each in after if each.speaker != speaker]
        last, following = _recent(earlier, seconds), _recent(later, seconds)
        present = _speakers([*last, *following])
        if last and len(everyone := _speakers([*earlier, *following])) == 1:
            return dict.fromkeys(everyone, Basis.ANSWER)
        previous = _sole(last, -1)
        if previous and any(speaker in x.named for x in last if x.seconds == last[-1].seconds):
            return dict.fromkeys(previous, Basis.ANSWER)

        thread = _thread(before, seconds, speaker, _speakers([*earlier, *later]))
        votes = Counter([*thread, *thread, *previous, *_sole(following, 0)])
        nearby = dict.fromkeys(present if len(present) <= _CROWD else votes, Basis.NEARBY)
        if sure := [each for each, count in votes.items() if count > 1]:
            # With no name to go by, it may be chance that one person speaks before and after.
            return ({} if thread else nearby) | dict.fromkeys(sure, Basis.TURNS)
        if len(company := present or _speakers(earlier or later)) == 1:
            return dict.fromkeys(company, Basis.TURNS)
        return nearby | dict.fromkeys(previous, Basis.FOLLOWS)

    def is_unanswered(self, seconds: float, speaker: int, other: int) -> bool:
        """Whether the other has just spoken, and the speaker has said nothing since."""
        before = _recent(self._window(seconds)[0], seconds)
        theirs = [each.seconds for each in before if each.speaker == other]
        own = (each.seconds for each in before if each.speaker == speaker)
        return bool(theirs) and not any(theirs[-1] <= each < seconds for each in own)

    def _lines_around(self, seconds: float) -> tuple[list[Said], list[Said]]:
        """Both hold the lines of the instant itself. An instant that is a flood tells nothing."""
        if not (lines := self._lines):
            return [], []
        first = bisect_left(lines, seconds, key=_SECONDS)
        last = bisect_right(lines, seconds, key=_SECONDS)
        since = max(lines[max(first - BEFORE, 0)].seconds, seconds - REACH_SECONDS)
        until = min(lines[min(last + AFTER, len(lines)) - 1].seconds, seconds + REACH_SECONDS)
        start = bisect_left(lines, since, key=_SECONDS)
        stop = bisect_right(lines, until, key=_SECONDS)
        if stop - start > 10 * (BEFORE + AFTER):
            return [], []
        return (
            [each for each in lines[start:last] if each.speaker is not None],
            [each for each in lines[first:stop] if each.speaker is not None],
        )


def _recent(lines: Sequence[Said], seconds: float) -> list[Said]:
    return [each for each in lines if abs(each.seconds - seconds) <= _RECENT_SECONDS]


def _speakers(lines: Iterable[Said]) -> set[int]:
    return {each.speaker for each in lines if each.speaker is not None}


def _sole(lines: Sequence[Said], index: int) -> set[int]:
    """Who spoke in the instant of that line, if only one did."""
    found = _speakers(each for each in lines if each.seconds == lines[index].seconds)
    return found if len(found) == 1 else set()


def _thread(before: Sequence[Said], seconds: float, speaker: int, others: set[int]) -> set[int]:
    """The one of these whom the speaker has just named, or who named them and awaits an answer."""
    own = [each.seconds for each in before if each.speaker == speaker and each.seconds < seconds]
    recently = seconds - _RECENT_SECONDS
    links = [
        Said(each.seconds, other)
        for each in before
        if each.speaker == speaker and recently <= each.seconds < seconds
        for other in each.named & others
    ] + [
        each
        for each in before
        if each.speaker != speaker and speaker in each.named
        if each.seconds >= recently or not own or each.seconds > own[-1]
    ]
    return _sole(sorted(links, key=_SECONDS), -1)
