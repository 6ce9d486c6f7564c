"""A file that can seek, made from a function that reads at a position."""

import io
from collections.abc import Callable
from typing import IO, Any


def open_seekable(read_at: Callable[[int, int], bytes], size: int) -> IO[bytes]:
    """`read_at(position, most)` may give fewer bytes. Each file has a position of its own."""
    return io.BufferedReader(_View(read_at, size), 2**16)


class _View(io.RawIOBase):
    def __init__(self, read_at: Callable[[int, int], bytes], size: int) -> None:
        self._read_at, self._size, self._position = read_at, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._size:
            return 0
        data = self._read_at(self._position, len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
