"""The command-line arguments that name a transcript and say how to read it."""

import io
import sys
from argparse import ArgumentParser
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from moderation.transcripts.formats import (
    FORMATS,
    FormatError,
    Options,
    Skipped,
    Transcript,
    read,
    read_path,
)

_PLAIN = ("format", "timezone", "start", "date_order", "encoding", "room")


def add_file_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a file or folder; - is standard input")
    group = parser.add_argument_group("reading the file")
    group.add_argument("--format", metavar="NAME", help=f"one of: {', '.join(FORMATS)}")
    group.add_argument("--timezone", metavar="ZONE", help="of times that have none; default UTC")
    group.add_argument("--start", metavar="DATE", help="when a log or recording began")
    group.add_argument("--date-order", metavar="ORDER", help="DMY, MDY or YMD")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1252")
    group.add_argument("--room", metavar="NAME", help="for messages that name none")
    group.add_argument(
        "--column", metavar="FIELD=HEADER", action="append", default=[], help="may be repeated"
    )


def options_from(arguments: Mapping[str, Any], **more: Any) -> Options:
    if not all("=" in pair for pair in arguments["column"]):
        raise CommandError("--column takes FIELD=HEADER, such as text=Message.")
    columns = dict(pair.split("=", 1) for pair in arguments["column"])
    return Options(**{name: arguments[name] for name in _PLAIN}, columns=columns, **more)


@contextmanager
def open_transcript(arguments: Mapping[str, Any], **more: Any) -> Iterator[Transcript]:
    """Whatever is wrong with the file, now or while it is read, becomes one plain line."""
    try:
        options = options_from(arguments, **more)
        if arguments["file"] == "-":
            yield read(io.BytesIO(sys.stdin.buffer.read()), "stdin", options)
        else:
            with read_path(Path(arguments["file"]), options) as transcript:
                yield transcript
    except FormatError as error:
        raise CommandError(error) from None
    except (FileNotFoundError, PermissionError) as error:
        raise CommandError(f"{arguments['file']}: {error.strerror}.") from None


def describe(skipped: Skipped) -> str:
    where = ", ".join(
        filter(None, (skipped.source, f"line {skipped.line}" if skipped.line else ""))
    )
    return f"Skipped {where}: {skipped.reason}"
