"""Scoring a file with no database, for the commands that do."""

from collections.abc import Mapping
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from moderation.common.text import printable
from moderation.transcripts.arguments import add_file_arguments, describe, open_transcript
from moderation.transcripts.formats import Record, Skipped
from scoring import Message, Policy
from scoring.policy import LANGUAGES


class FileCommand(BaseCommand):
    needs_database = False
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        add_file_arguments(parser)
        parser.add_argument("--language", choices=LANGUAGES, help="default: told line by line")

    def records(self, options: Mapping[str, Any]) -> list[Record]:
        """All of the file, since a line's score can depend on any other. Skips are reported."""
        records = []
        with open_transcript(options, loose_times=True, max_text=None) as transcript:
            for item in transcript:
                if isinstance(item, Skipped):
                    self.stderr.write(printable(describe(item)))
                else:
                    records.append(item)
        return records

    def policy(self, options: Mapping[str, Any]) -> Policy:
        return Policy(languages=(options["language"],)) if options["language"] else Policy()


def as_message(record: Record) -> Message:
    return Message(
        text=record.text,
        speaker=record.speaker,
        room=record.room,
        time=record.time,
        language=record.language,
        kind=record.kind,
        to=record.to,
        nearby=record.nearby,
        words=record.words,
        lead=record.lead,
    )
