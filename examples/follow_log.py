"""Follows a chat log as it grows and is rotated, and sends each line to Upstander.

    python follow_log.py FILE

The log is UTF-8, with lines like `2026-05-01T18:30:00Z [lobby] ash: hello`. Change LINE to fit
yours. It starts from the top each time, and needs no bookmark: a line always gets the same id.
"""

import hashlib
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from send import send

LINE = re.compile(r"\s*(?P<time>\d[^\[]*?)\s+\[(?P<room>.+?)\]\s+(?P<speaker>.+?):\s(?P<text>.*)")
COLOURS = re.compile(r"\x1b\[[\d;]*m")
PAUSE = 0.2
CHUNK = 1 << 20

Lines = list[tuple[int, bytes]]  # each with its number in the file


def follow(path: Path) -> Iterator[Lines]:
    """Batches of whole lines, for ever. An empty one means that there is nothing new."""
    while True:
        with path.open("rb", buffering=0) as file:
            yield from read(file, path)


def read(file: BinaryIO, path: Path) -> Iterator[Lines]:
    """Ends when the file has been rotated, and all that was written to it has been read."""
    number, partial, tail = 1, b"", b""
    while True:
        # Asked before reading, so that the old file's last words are not missed.
        replaced = is_replaced(file, path)
        # Emptied in place, it no longer holds what was just read, even if it has grown again.
        if os.pread(file.fileno(), len(tail), file.tell() - len(tail)) != tail:
            break
        data = file.read(CHUNK)
        if replaced and not data:
            break
        tail = (tail + data)[-200:]
        *lines, partial = (partial + data).split(b"\n")
        if number == 1 and not lines and re.search(rb"\r\d", partial):
            sys.exit("The log's lines end with CR alone. They need LF or CR LF.")
        yield list(enumerate(lines, number))
        number += len(lines)
        if not data:
            time.sleep(PAUSE)
    yield [(number, partial)]


def is_replaced(file: BinaryIO, path: Path) -> bool:
    """The writer may go on with a renamed file until it has begun the new one."""
    with suppress(FileNotFoundError):
        new = path.stat()
        return new.st_size > 0 and not os.path.samestat(new, os.fstat(file.fileno()))
    return False


def messages(lines: Lines) -> Iterator[dict[str, str]]:
    for number, raw in lines:
        if number == 1 and (raw.startswith((b"\xff\xfe", b"\xfe\xff")) or b"\0" in raw[:2]):
            sys.exit("The log is not UTF-8. It looks like UTF-16.")
        line = COLOURS.sub("", raw.decode("utf-8-sig", "replace")).rstrip()
        if "\ufffd" in line:
            print(f"Line {number} is not UTF-8, and has lost some letters.", file=sys.stderr)
        if found := LINE.match(line):
            # With its number, since someone can say the same thing twice in a second.
            digest = hashlib.sha256(f"{number} {line}".encode())
            yield found.groupdict() | {"id": digest.hexdigest()}
        elif line:
            print(f"Line {number} does not fit LINE, and is skipped.", file=sys.stderr)


def main() -> None:
    if len(sys.argv) != 2 or not Path(sys.argv[1]).is_file():
        sys.exit("Name the log, which must exist: python follow_log.py FILE")
    for lines in follow(Path(sys.argv[1])):
        send(list(messages(lines)))


if __name__ == "__main__":
    main()
