"""Scoring a file with no database, for the commands that do."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from rich.console import Console

from moderation.common.text import printable
from moderation.offline.model_folder import read_policy
from moderation.transcripts.arguments import add_file_arguments, describe, open_transcript
from moderation.transcripts.formats import Record, Skipped
from moderation.transcripts.formats.cells import TRUTHS, cell, written, yes_or_no
from scoring import Message, Policy, Scorer
from scoring.languages import LANGUAGES

# An earlier wording must score this much more than the last to be shown in its place.
_NO_WORSE = 0.1


class FileCommand(BaseCommand):
    needs_database = False
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        add_file_arguments(parser)
        parser.add_argument("--language", choices=LANGUAGES, help="default: told line by line")

    def records(self, options: Mapping[str, Any]) -> list[Record]:
        """All of the file, since a line's score can depend on any other. Guesses are reported."""
        records = []
        with open_transcript(options, loose_times=True, max_text=None) as transcript:
            for item in transcript:
                if isinstance(item, Skipped):
                    self.stderr.write(printable(describe(item)))
                else:
                    records.append(item)
            for note in transcript.notes:
                self.stderr.write(printable(note))
        if not any(record.earlier for record in records):
            return records
        scorer = Scorer(self.policy(options))
        worst = [worst_wording(record, scorer) for record in records]
        if count := sum(a.text != b.text for a, b in zip(records, worst, strict=True)):
            self.stderr.write(f"Edited messages shown in an earlier, worse wording: {count:,}.")
        return worst

    def policy(self, options: Mapping[str, Any]) -> Policy:
        policy = read_policy(Path(options["model"])) if options.get("model") else Policy()
        return replace(policy, languages=(options["language"],)) if options["language"] else policy

    def console(self, options: Mapping[str, Any]) -> Console:
        return Console(
            force_terminal=options["force_color"] or None,
            no_color=options["no_color"] or None,
            highlight=False,
            markup=False,
            emoji=False,
        )


class LabelledFileCommand(FileCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--label",
            metavar="HEADER",
            default="label",
            help="the column of 1 or 0, yes or no; a blank is context only; default: label",
        )

    def labelled(self, options: Mapping[str, Any]) -> tuple[list[Record], list[bool | None]]:
        records, header = self.records(options), options["label"]
        if records and all(written(record, header) is None for record in records):
            raise CommandError(
                f"There is no column {header!r}. Name the one with the labels with --label HEADER."
            )
        labels = [truth(record, header) for record in records]
        if all(label is None for label in labels):
            raise CommandError("No row has a label.")
        return records, labels


def add_model_argument(parser: CommandParser) -> None:
    parser.add_argument("--model", metavar="DIR", help="a community model, from `upstander learn`")


def truth(record: Record, header: str) -> bool | None:
    if (text := cell(record, header)) is None:
        return None
    if (verdict := yes_or_no(text)) is None:
        raise bad_cell(record, header, TRUTHS)
    return verdict


def bad_cell(record: Record, header: str, expected: str) -> CommandError:
    place = f"{record.source}, line {record.line}" if record.source else f"Line {record.line}"
    found = (written(record, header) or "").strip()[:20]
    return CommandError(printable(f"{place}: {header} is {found!r}. Use {expected}, or a blank."))


def worst_wording(record: Record, scorer: Scorer) -> Record:
    """An edited message is one line of a conversation, and answers for the worst that it said."""
    if not record.earlier:
        return record
    wordings = record.wordings()
    scores = [scorer.score([as_message(each)])[0] for each in wordings]
    ranks = [(score.flagged, score.score) for score in scores]
    ranks[-1] = (scores[-1].flagged, scores[-1].score + _NO_WORSE)
    return wordings[ranks.index(max(ranks))]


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
        quoted=record.quoted,
    )
