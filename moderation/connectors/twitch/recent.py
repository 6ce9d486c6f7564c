"""The lines that chat has just shown. When Twitch clears someone's lines, it does not list them."""

import time
from collections import defaultdict, deque
from typing import Generic, NamedTuple, TypeVar

LINES_PER_ROOM = 10_000
# Twitch itself will not delete an older line.
SECONDS = 6 * 3600

T = TypeVar("T")


class _Entry(NamedTuple, Generic[T]):
    heard_at: float
    speaker: str
    line: T


class Recent(Generic[T]):
    def __init__(self) -> None:
        self._rooms: dict[str, deque[_Entry[T]]] = defaultdict(lambda: deque(maxlen=LINES_PER_ROOM))

    def add(self, room: str, speaker: str, line: T) -> None:
        self._entries(room).append(_Entry(time.monotonic(), speaker, line))

    def said_by(self, speaker: str) -> list[T]:
        entries = (each for room in self._rooms for each in self._entries(room))
        return [each.line for each in entries if each.speaker == speaker]

    def speakers(self, room: str) -> set[str]:
        return {each.speaker for each in self._entries(room)}

    def clear(self, room: str, speaker: str | None) -> list[T]:
        """Forgets and returns one speaker's lines in the room, or everyone's."""
        entries = self._entries(room)
        kept = [each for each in entries if speaker not in (None, each.speaker)]
        self._rooms[room] = deque(kept, LINES_PER_ROOM)
        return [each.line for each in entries if speaker in (None, each.speaker)]

    def _entries(self, room: str) -> deque[_Entry[T]]:
        entries, oldest = self._rooms[room], time.monotonic() - SECONDS
        while entries and entries[0].heard_at <= oldest:
            entries.popleft()
        return entries
