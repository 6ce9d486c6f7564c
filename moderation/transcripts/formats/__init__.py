"""Streaming readers for the transcripts that platforms export. No Django, no temporary files."""

from moderation.transcripts.formats.columns import FIELDS
from moderation.transcripts.formats.options import Options
from moderation.transcripts.formats.readers import FORMATS
from moderation.transcripts.formats.records import (
    AmbiguousDates,
    AudioFile,
    FormatError,
    MissingColumn,
    Record,
    Skipped,
)
from moderation.transcripts.formats.times import parse_time
from moderation.transcripts.formats.transcript import Transcript, read, read_path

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
