# noqa: N999 (the file names the command)
import hashlib
import shutil
import sys
import zipfile
from argparse import ArgumentParser
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

from celery import current_app
from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.urls import reverse
from kombu.exceptions import OperationalError
from rich import progress
from rich.console import Console

from moderation.accounts.actions import ensure_space
from moderation.accounts.actors import Actor
from moderation.common.errors import Refused
from moderation.common.text import printable
from moderation.imports import actions, queries, recordings, runner, storage
from moderation.imports.models import Import, State, Via
from moderation.transcripts import formats
from moderation.transcripts.arguments import add_file_arguments, describe, options_from
from moderation.transcripts.formats.archives import from_folder

_READING = ("format", "timezone", "start", "date_order", "encoding", "room", "columns", "joins")


class Command(BaseCommand):
    help = "Import a transcript or a recording into a space, which is made if it is new."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_arguments(parser)
        parser.add_argument("--space", required=True, metavar="NAME")
        parser.add_argument("--joins", action="store_true", help="keep joins too, to judge raids")
        parser.add_argument("--labels", action="store_true", help="keep the label column")
        parser.add_argument(
            "--label-category",
            metavar="NAME",
            help="keep it for this category of the space's own; default: abuse in general",
        )
        group = parser.add_argument_group("recordings")
        group.add_argument("--speaker", metavar="ID", help="who speaks, if only one person does")
        group.add_argument("--language", metavar="CODE", help="such as en; default: detected")

    def handle(self, *args: Any, **arguments: Any) -> None:
        try:
            job = _import(arguments)
        except (formats.FormatError, Refused) as error:
            raise CommandError(printable(str(error))) from None
        except (FileNotFoundError, PermissionError) as error:
            raise CommandError(f"{printable(arguments['file'])}: {error.strerror}.") from None
        for line in _summary(job):
            self.stdout.write(printable(line))
        if job.state == State.FAILED:
            raise CommandError(printable(job.report["error"]))
        if job.skipped and not job.imported + job.duplicates:
            raise CommandError("No row could be read.")


def _import(arguments: Mapping[str, Any]) -> Import:
    options = options_from(arguments, joins=arguments["joins"])
    path = None if arguments["file"] == "-" else Path(arguments["file"])
    if path:
        path.stat()  # A slip in the name should not leave a new space behind.
    actor = Actor.system(ensure_space(arguments["space"]), "Command line")
    chosen = {name: value for name, value in asdict(options).items() if name in _READING and value}
    if category := arguments["label_category"]:
        chosen["label_category"] = category
    if category or arguments["labels"]:
        chosen["labels"] = True
    spoken = {name: arguments[name] for name in ("speaker", "language")}
    job = actions.begin(actor, path.resolve().name if path else "stdin", Via.COMMAND)
    try:
        _take(job, path)
        with _transcript(job, path, options) as transcript:
            if any(spoken.values()):
                raise Refused("--speaker and --language are for recordings, and this is text.")
            job = _unfinished(job, chosen) or job
            if job.state == State.ARRIVING:
                actions.start(actor, job, transcript.format, chosen)
            _read(job, transcript)
    except formats.AudioFile:
        recordings.require_voice()
        if path and not job.upload_key:
            _store_recording(job, path)
        with storage.open_upload(job) as stream:
            recordings.tracks(stream, job.name)
        actions.start(actor, job, recordings.FORMAT, chosen | spoken)
        actions.enqueue_run(job)
    finally:
        actions.forget(Import.objects.filter(pk=job.pk, state=State.ARRIVING))
    return job


def _take(job: Import, path: Path | None) -> None:
    """A pipe can be read only once, so it is sealed into the database. A file is read in place."""
    if path and (path.is_file() or path.is_dir()):
        digest = hashlib.sha256()
        for file in _files(path):
            if path.is_dir():  # A folder of one file is not that file: it is read under no alias.
                digest.update(bytes(file.relative_to(path)))
            with file.open("rb") as stream:
                while chunk := stream.read(2**20):
                    digest.update(chunk)
                    job.size += len(chunk)
        job.digest = job.space.key.digest("file", digest.hexdigest())
    elif path:
        with path.open("rb") as pipe:
            _store(job, pipe)
    else:
        _store(job, sys.stdin.buffer)


def _files(path: Path) -> list[Path]:
    return [path / entry.name for entry in from_folder(path)] if path.is_dir() else [path]


def _store(job: Import, stream: IO[bytes]) -> None:
    writer = storage.Writer(job)
    shutil.copyfileobj(stream, writer)
    writer.finish()


def _store_recording(job: Import, path: Path) -> None:
    """The voice worker may be on another machine. A folder of tracks goes to it as a zip."""
    if path.is_file():
        with path.open("rb") as stream:
            return _store(job, stream)
    writer = storage.Writer(job)
    with zipfile.ZipFile(writer, "w", strict_timestamps=False) as archive:
        for file in _files(path):
            archive.write(file, file.relative_to(path))
    return writer.finish()


@contextmanager
def _transcript(
    job: Import, path: Path | None, options: formats.Options
) -> Iterator[formats.Transcript]:
    if path and path.is_dir():
        with formats.read_path(path, options) as transcript:
            yield transcript
    else:
        with path.open("rb") if path and not job.upload_key else storage.open_upload(job) as stream:
            yield formats.read(stream, queries.reading_name(job), options)


def _unfinished(job: Import, options: Mapping[str, Any]) -> Import | None:
    """An earlier run on the same file, to carry on in this one's stead."""
    same = Import.objects.filter(digest=job.digest, state=State.READING, upload_key=None)
    earlier = next((each for each in same if each.options == options), None)
    if not earlier or job.upload_key:
        return None
    actions.forget(Import.objects.filter(pk=job.pk))
    print(f"Resuming import {earlier.pk} at row {earlier.position + 1:,}.", file=sys.stderr)  # noqa: T201
    return earlier


def _read(job: Import, transcript: formats.Transcript) -> None:
    console = Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
    )
    with progress.Progress(*columns, console=console) as bar:
        task = bar.add_task("Finding the speakers", total=None)
        told = 0

        def watch(job: Import) -> None:
            nonlocal told
            bar.update(task, description="Importing", completed=job.position, total=job.total)
            # A log gets no moving bar, so it gets a line for each tenth.
            tenths = 10 * job.position // (job.total or 1)
            if not console.is_terminal and told < tenths < 10:
                console.print(f"Importing {job.position:,} of {job.total:,}", highlight=False)
                told = tenths

        with runner.working_on(job, State.READING) as mine:
            if mine:
                runner.run(job, transcript, watch)
    if job.running:
        raise Refused(f"Import {job.pk} was deleted, or another process is carrying it on.")


def _summary(job: Import) -> Iterator[str]:
    if job.state == State.TRANSCRIBING:
        yield "The recording is sealed and waits to be transcribed."
    else:
        listed = job.report.get("skipped", [])
        yield from (describe(formats.Skipped(*row)) for row in listed)
        if job.skipped > len(listed):
            yield f"And {job.skipped - len(listed):,} more."
        yield from job.report.get("notes", [])
        yield f"Imported {job.imported:,}, duplicates {job.duplicates:,}, skipped {job.skipped:,}."
    if job.running or queries.scoring(job).waiting:
        if _a_worker_answers():
            address = settings.PUBLIC_URL + reverse("import", args=[job.space.slug, job.pk])
            yield f"The workers have it now. Follow them at {address}"
        else:
            yield "No server is running, so it stays pending until you run `upstander serve`."


def _a_worker_answers() -> bool:
    try:
        return bool(current_app.control.ping(timeout=2, limit=1))
    except OperationalError:
        return False
