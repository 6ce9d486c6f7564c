"""From a sealed recording to messages and held clips, a window and a transaction at a time."""

import time
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import PurePosixPath
from typing import IO, NamedTuple

from moderation.imports import queries, recordings, runner, storage
from moderation.imports.models import Import, Via
from moderation.imports.placement import start_of
from moderation.imports.preview import reading_options
from moderation.policy import queries as policies
from moderation.transcripts.formats import Record, Skipped
from moderation.transcripts.ingest import fingerprint_of_id, introduce
from moderation.transcripts.models import Message
from moderation.voice import sound
from moderation.voice.models import Clip
from moderation.voice.utterances import RATE, Samples, UnreadableAudioError, Utterance, utterances
from moderation.voice.whisper import Recognizer
from scoring import Kind

# How much a clip holds on either side of its words, in seconds.
MARGIN = 2.0


class Track(NamedTuple):
    name: str
    open: Callable[[], IO[bytes]]
    # What all its messages share. `time` is when it begins.
    template: Record
    # Which of the file's audio streams it is.
    stream: int = 0


def run_slice(job: Import, recognizer: Recognizer) -> None:
    """Transcribe for a while, so that a long recording takes turns with short ones."""
    files = _files(job)
    tracks = [*files, *(track for file in files for track in _further_streams(file))]
    if job.total is None:
        with runner.advancing(job):
            introduce(job.space, [track.template for track in tracks])
            job.total = sum(map(_milliseconds, tracks))
            job.report = job.report | {"notes": list(_notes(job, tracks))}
    began, budget = time.monotonic(), 0.0
    first, done = job.report.get("reached", [0, 0])
    for number, track in enumerate(tracks[first:], first):
        try:
            for offset, samples in _windows(track, done if number == first else 0):
                budget = budget or runner.budget(time.monotonic() - began)
                _hear(job, recognizer, track, offset, samples, [number, offset + len(samples)])
                if time.monotonic() - began >= budget:
                    return
        except UnreadableAudioError as error:
            if len(tracks) == 1:
                raise
            with runner.advancing(job):
                runner.skip(job, [Skipped(0, str(error), track.name)])
                job.report = job.report | {"reached": [number + 1, 0]}
    runner.finish(job, "No track could be read." if job.skipped == len(tracks) else "")


def _files(job: Import) -> list[Track]:
    """The first audio stream of each file."""
    options, name = job.options, queries.reading_name(job)
    start = start_of(reading_options(options))
    given = (options.get(option, "") for option in ("room", "speaker", "start", "timezone"))
    scope = job.space.key.digest("recording", str(job.digest), *given).hex
    # With no start, recordings of one name that are uploaded together must not share a room.
    room = PurePosixPath(name).stem + ("" if start else f" ({scope[:6]})")
    shared = Record(
        text="",
        speaker=options.get("speaker"),
        speaker_name=options.get("speaker_name"),
        room=options.get("room") or room,
        time=start or job.created_at,
        id=f"audio:{scope}",
        language=options.get("language", "").replace("_", "-").partition("-")[0].lower() or None,
        kind=Kind.SPOKEN,
    )
    names = recordings.tracks(stream := storage.open_upload(job), name)
    if names == [""]:
        return [Track("", partial(storage.open_upload, job), shared)]
    archive = zipfile.ZipFile(stream)
    tracks = []
    for number, member in enumerate(names):
        template = replace(shared, id=f"{shared.id}:{number}")
        if len(names) > 1 or not shared.speaker:
            template = replace(template, speaker=recordings.speaker_of(member), speaker_name=None)
        tracks.append(Track(member, partial(archive.open, member), template))
    return tracks


def _further_streams(file: Track) -> Iterator[Track]:
    """These usually hold other people, whose words must not be charged to the file's speaker."""
    count = 1
    with suppress(UnreadableAudioError), _opened(file) as stream:
        count = sound.count_streams(stream)
    for index in range(1, count):
        id_ = f"{file.template.id}:stream-{index}"
        template = replace(file.template, id=id_, speaker=None, speaker_name=None)
        yield Track(f"{file.name} (track {index + 1})".lstrip(), file.open, template, index)


def _notes(job: Import, tracks: Sequence[Track]) -> Iterator[str]:
    if any(track.stream for track in tracks):
        yield "A file has several sound tracks. Lines from any but its first have no speaker."
    if not job.options.get("start"):
        yield "Times count from the upload. --start gives the moment that the recording began."
    if not job.options.get("room"):
        yield "The room is named after the file. --room changes that."


@contextmanager
def _opened(track: Track) -> Iterator[IO[bytes]]:
    try:
        with track.open() as stream:
            yield stream
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise UnreadableAudioError("The zip is damaged.") from None


def _milliseconds(track: Track) -> int:
    with suppress(UnreadableAudioError), _opened(track) as stream:
        return round(1000 * min(sound.seconds(stream), sound.MAX_SAMPLES / RATE))
    return 0


def _windows(track: Track, done: int) -> Iterator[tuple[int, Samples]]:
    offset = 0
    with _opened(track) as stream:
        for samples in sound.windows(stream, track.stream):
            if offset >= done:
                yield offset, samples
            offset += len(samples)


def _hear(
    job: Import,
    recognizer: Recognizer,
    track: Track,
    offset: int,
    samples: Samples,
    reached: Sequence[int],
) -> None:
    expected = policies.live(job.space).policy.languages
    words, language = recognizer.hear(samples, track.template.language, expected)
    said = list(utterances(words))
    records = [
        replace(_record(track.template, offset, number, each), language=language)
        for number, each in enumerate(said)
    ]
    cuts = {
        fingerprint_of_id(job.space, record.id or ""): sound.as_mp3(_around(each, samples))
        for record, each in zip(records, said, strict=True)
    }
    with runner.advancing(job):
        runner.add(job, records, bulk=job.via != Via.API)
        new = Message.objects.filter(import_id=job.pk, fingerprint__in=cuts)
        Clip.objects.bulk_create(
            (
                Clip(key=job.key, held_by=job, fingerprint=id_, speaker_id=who, audio=cuts[id_])
                for id_, who in new.values_list("fingerprint", "speaker")
            ),
            ignore_conflicts=True,
        )
        job.position += 1000 * len(samples) // RATE
        job.total = max(job.total or 0, job.position)
        job.report = job.report | {"reached": reached}


def _record(template: Record, offset: int, number: int, said: Utterance) -> Record:
    assert template.time
    return replace(
        template,
        id=f"{template.id}:{offset}:{number}",
        id_assumed=True,
        time=template.time + timedelta(seconds=offset / RATE + said.start),
        text=said.text,
        words=said.words,
    )


def _around(said: Utterance, samples: Samples) -> Samples:
    start = max(0, min(round((said.start - MARGIN) * RATE), len(samples) - RATE))
    return samples[start : round((said.end + MARGIN) * RATE)]
