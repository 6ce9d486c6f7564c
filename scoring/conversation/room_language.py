"""The language that a room has been speaking, for lines that are too short to tell their own."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from scoring.analysis.reading import Reading
from scoring.messages import Message

# A line of this many words tells its own language.
TELLING_WORDS = 4
RECENT_LINES = 30
_LEAST_SPEAKERS = 2


class Said(NamedTuple):
    speaker: Hashable
    # As it was read. Empty for an event.
    language: str
    tells: bool


def tells(reading: Reading) -> bool:
    return reading.supported and len(reading.offsets) >= TELLING_WORDS


def usual_languages(lines: Sequence[Said]) -> Iterator[str]:
    """For each of a room's lines in order, the language of those just before it, if it needs one.

    Each speaker has one vote, so that nobody can choose how others are read by flooding the room.
    """
    for row, line in enumerate(lines):
        needs_one = line.speaker and line.language and not line.tells
        recent = lines[max(row - RECENT_LINES, 0) : row] if needs_one else ()
        votes = [*{x.speaker: x.language for x in recent if x.tells and x.speaker}.values()]
        usual = max(set(votes), key=votes.count, default="")
        yield usual if votes.count(usual) >= max(_LEAST_SPEAKERS, len(votes) // 2 + 1) else ""


def in_doubt(messages: Sequence[Message], readings: Sequence[Reading]) -> dict[int, Message]:
    """By row, each short line that was not read in its room's language, to be read again."""
    rooms: dict[str, list[int]] = defaultdict(list)
    for row, message in enumerate(messages):
        if message.room:
            rooms[message.room].append(row)
    doubtful = {}
    for rows in rooms.values():
        if len({readings[row].language for row in rows}) == 1:
            continue
        in_order = _in_order(rows, messages)
        said = [
            Said(messages[x].speaker, readings[x].language, tells(readings[x])) for x in in_order
        ]
        for row, usual in zip(in_order, usual_languages(said), strict=True):
            if usual and usual != readings[row].language and not messages[row].room_language:
                doubtful[row] = replace(messages[row], room_language=usual)
    return doubtful


def _in_order(rows: list[int], messages: Sequence[Message]) -> list[int]:
    """By time, so that the order in which the messages are given does not matter."""
    times = {row: time.timestamp() for row in rows if (time := messages[row].time)}
    if len(times) < len(rows):
        return rows
    return sorted(rows, key=lambda x: (times[x], messages[x].speaker or "", messages[x].text))
