"""Streaming readers for the transcripts that platforms export. No Django, no temporary files."""

from .columns import FIELDS
from .options import Options
from .readers import FORMATS
from .records import AmbiguousDates, AudioFile, FormatError, MissingColumn, Record, Skipped
from .times import parse_time
from .transcript import Transcript, read, read_path

__all__ = [
    "FIELDS",
    "FORMATS",
    "AmbiguousDates",
    "AudioFile",
    "FormatError",
    "MissingColumn",
    "Options",
    "Record",
    "Skipped",
    "Transcript",
    "parse_time",
    "read",
    "read_path",
]
