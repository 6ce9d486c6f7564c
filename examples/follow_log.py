"""Follows a chat log as it grows and is rotated, and sends each line to Upstander.

    python follow_log.py FILE [BOOKMARK]

The log is UTF-8, with lines like `2026-05-01T18:30:00Z [lobby] ash: hello`. Change LINE to fit
yours. It keeps its place in BOOKMARK, by default a file in the current folder, which holds none
of the log's words. A line always gets the same id, so one that is sent twice is kept once.
"""

import glob
import hashlib
import json
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from send import send

LINE = re.compile(r"\s*(?P<time>\d[^\[]*?)\s+\[(?P<room>.+?)\]\s+(?P<speaker>.+?):\s(?P<text>.*)")
COLOURS = re.compile(r"\x1b\[[\d;]*m")
PAUSE = 0.2
CHUNK = 1 << 20
TAIL = 200

Lines = list[tuple[int, bytes]]  # each with its number in the file


class Place(NamedTuple):
    offset: int
    number: int
    # A hash of the bytes just before it, by which its file is known under any name.
    mark: str


def follow(path: Path, bookmark: Path) -> Iterator[Lines]:
    """Batches of whole lines, for ever. An empty one means that there is nothing new.

    A batch counts as sent once the next is asked for.
    """
    place = Place(*json.loads(bookmark.read_text())) if bookmark.exists() else None
    backlog = unread(path, place) if place else []
    start = place if backlog else None
    while True:
        source = backlog.pop(0) if backlog else path
        with source.open("rb", buffering=0) as file:
            for lines, reached in read(file, path, start, rotated=bool(backlog)):
                yield lines
                if lines:
                    save(reached, bookmark)
        start = None


def unread(path: Path, place: Place) -> list[Path]:
    """The file with this place and all later ones, if the log was rotated while it was stopped."""
    rotated = (each for each in path.parent.glob(f"{glob.escape(path.name)}?*") if is_log(each))
    files = [*sorted(rotated, key=lambda each: each.stat().st_mtime_ns), path]
    for at in reversed(range(len(files))):
        with files[at].open("rb") as file:
            if mark_of(before(file, place.offset)) == place.mark:
                return files[at:]
    print("The last line sent is in no uncompressed file. Some may be missed.", file=sys.stderr)
    return []


def is_log(path: Path) -> bool:
    """Such as chat.log.1 or chat.log-20260501, and not chat.log.2.gz."""
    return path.is_file() and path.name[-1].isdigit()


def before(file: BinaryIO, offset: int) -> bytes:
    return os.pread(file.fileno(), min(TAIL, offset), max(0, offset - TAIL))


def mark_of(data: bytes) -> str:
    return hashlib.sha256(data[-TAIL:]).hexdigest()


def save(place: Place, bookmark: Path) -> None:
    draft = bookmark.with_name(f"{bookmark.name}.new")
    draft.write_text(json.dumps(place))
    draft.replace(bookmark)


def read(
    file: BinaryIO, path: Path, start: Place | None, *, rotated: bool
) -> Iterator[tuple[Lines, Place]]:
    """Ends when the file has been rotated, and all that was written to it has been read."""
    offset, number, _ = start or (0, 1, "")
    # `tail` comes just before `offset`, and `partial` just after.
    tail, partial = before(file, file.seek(offset)), b""
    while True:
        # Asked before reading, so that the old file's last words are not missed.
        replaced = rotated or is_replaced(file, path)
        # Emptied in place, it no longer holds what was just read, even if it has grown again.
        if before(file, file.tell()) != (tail + partial)[-TAIL:]:
            break
        data = file.read(CHUNK)
        if replaced and not data:
            break
        whole, newline, partial = (partial + data).rpartition(b"\n")
        if number == 1 and not newline and re.search(rb"\r\d", partial):
            sys.exit("The log's lines end with CR alone. They need LF or CR LF.")
        lines = list(enumerate(whole.split(b"\n"), number)) if newline else []
        tail, number = (tail + whole + newline)[-TAIL:], number + len(lines)
        yield lines, Place(file.tell() - len(partial), number, mark_of(tail))
        if not data:
            time.sleep(PAUSE)
    if partial:
        yield [(number, partial)], Place(file.tell(), number + 1, mark_of(tail + partial))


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
    if len(sys.argv) not in (2, 3) or not Path(sys.argv[1]).is_file():
        sys.exit("Name the log, which must exist: python follow_log.py FILE [BOOKMARK]")
    path = Path(sys.argv[1])
    # Logs in different folders can have the same name.
    default = f"{path.name}.{hashlib.sha256(bytes(path.absolute())).hexdigest()[:8]}.bookmark"
    for lines in follow(path, Path(sys.argv[2] if len(sys.argv) == 3 else default)):
        send(list(messages(lines)))


if __name__ == "__main__":
    main()
