"""Show that the readers stream: CPU time and peak memory at N and 10N rows.

    python benchmarks/reader_memory.py [--rows N] [FORMAT ...]

Each file is generated, then read in a process of its own, whose peak resident memory is reported.
"""

import argparse
import json
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from moderation.transcripts.formats import Record, read_path

START = datetime(2025, 3, 14, tzinfo=UTC)


class Shape(NamedTuple):
    head: str
    # From a row's number, time, speaker and text.
    row: Callable[[int, datetime, str, str], str]
    tail: str = ""


def discord(number: int, at: datetime, who: str, text: str) -> str:
    message = {"id": number, "timestamp": at.isoformat(), "author": {"id": who}, "content": text}
    return ("," if number else "") + json.dumps(message)


SHAPES = {
    "csv": Shape(
        "room,time,speaker,text\n", lambda _, at, who, text: f"a,{at.isoformat()},{who},{text}\n"
    ),
    "jsonl": Shape(
        "",
        lambda _, at, who, text: f'{{"time":"{at}","speaker":"{who}","text":"{text}"}}\n',
    ),
    "discord-json": Shape('{"guild":{},"channel":{"name":"a"},"messages":[', discord, "]}"),
    "irc": Shape("", lambda _, at, who, text: f"[{at:%H:%M:%S}] <{who}> {text}\n"),
    "whatsapp": Shape("", lambda _, at, who, text: f"{at:%d/%m/%Y, %H:%M} - {who}: {text}\n"),
    "webvtt": Shape(
        "WEBVTT\n", lambda _, at, who, text: f"\n{at:%X}.000 --> {at:%X}.900\n<v {who}>{text}\n"
    ),
}


def write(path: Path, shape: Shape, rows: int) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write(shape.head)
        for number in range(rows):
            text = f"the ferry leaves at {number} and the café on deck stays open until it docks."
            at = START + timedelta(seconds=number)
            file.write(shape.row(number, at, f"user{number % 500}", text))
        file.write(shape.tail)


def measure(path: Path) -> tuple[int, float, float]:
    """Records read, CPU seconds, and peak memory in MB."""
    began = time.process_time()
    with read_path(path) as transcript:
        count = sum(isinstance(item, Record) for item in transcript)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return count, time.process_time() - began, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and memory of the transcript readers.")
    parser.add_argument("formats", nargs="*", metavar="FORMAT", help=", ".join(SHAPES))
    parser.add_argument("--rows", type=int, default=30_000, help="N (default: %(default)s)")
    arguments = parser.parse_args()
    if unknown := set(arguments.formats) - set(SHAPES):
        parser.error(f"no generator for {', '.join(unknown)}")
    print(f"{'format':<14}{'rows':>12}{'file MB':>9}{'CPU s':>8}{'rows/s':>9}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "transcript"
        for name in arguments.formats or SHAPES:
            for rows in (arguments.rows, 10 * arguments.rows):
                write(path, SHAPES[name], rows)
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    count, seconds, peak = pool.apply(measure, (path,))
                if count != rows:
                    sys.exit(f"{name}: read {count:,} of {rows:,} rows")
                size, rate = path.stat().st_size / 1e6, rows / seconds
                print(f"{name:<14}{rows:>12,}{size:>9.0f}{seconds:>8.2f}{rate:>9,.0f}{peak:>9.0f}")


if __name__ == "__main__":
    main()
