"""The language that a room has been speaking, for lines that are too short to tell their own."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import replace

from scoring.analysis.reading import Reading
from scoring.messages import Message

# A line of this many words tells its own language.
TELLING_WORDS = 4
RECENT_LINES = 20
_LEAST_SPEAKERS = 2


def tells(reading: Reading) -> bool:
    return reading.supported and len(reading.offsets) >= TELLING_WORDS


def usual_language(recent: Iterable[tuple[object, str]]) -> str | None:
    """From the speaker and language of each line that `tells`, oldest first.

    Each speaker has one vote, so that nobody can change how others are read by flooding the room.
    """
    votes = Counter(dict(recent).values())
    language, count = votes.most_common(1)[0] if votes else (None, 0)
    return language if count >= _LEAST_SPEAKERS and 2 * count > votes.total() else None


def in_doubt(messages: Sequence[Message], readings: Sequence[Reading]) -> dict[int, Message]:
    """By row, each short line that was not read in its room's language, to be read again."""
    rooms: dict[str, list[int]] = defaultdict(list)
    for row, message in enumerate(messages):
        if message.room and message.speaker and readings[row].language:
            rooms[message.room].append(row)
    doubtful = {}
    for rows in rooms.values():
        if len({readings[row].language for row in rows}) == 1:
            continue
        recent: deque[tuple[object, str]] = deque(maxlen=RECENT_LINES)
        for row in _in_order(rows, messages):
            message, reading = messages[row], readings[row]
            if tells(reading):
                recent.append((message.speaker, reading.language))
            elif (usual := message.room_language or usual_language(recent)) and (
                usual not in (reading.language, message.room_language)
            ):
                doubtful[row] = replace(message, room_language=usual)
    return doubtful


def _in_order(rows: list[int], messages: Sequence[Message]) -> list[int]:
    """By time, so that the order in which the messages are given does not matter."""
    times = {row: time.timestamp() for row in rows if (time := messages[row].time)}
    if len(times) < len(rows):
        return rows
    return sorted(rows, key=lambda x: (times[x], messages[x].speaker or "", messages[x].text))
