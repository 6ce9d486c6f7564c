"""Decoding and encoding audio, in memory and a window at a time."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import av
import numpy as np

from moderation.voice.utterances import RATE, Samples, UnreadableAudioError

WINDOW = 120 * RATE
MAX_SAMPLES = 24 * 3600 * RATE
# Each is read in a pass of its own over the whole file.
MAX_STREAMS = 32
# FFmpeg also reads playlists, which name other files and addresses. Those are not recordings.
_ONLY_RECORDINGS = {
    "format_whitelist": "wav,aiff,ogg,flac,mp3,aac,amr,caf,matroska,webm,mov,mp4,m4a,asf",
    "protocol_whitelist": "none",
}


@contextmanager
def _opened(stream: IO[bytes]) -> Iterator[Any]:
    stream.seek(0)
    try:
        with av.open(
            stream, "r", container_options=_ONLY_RECORDINGS, metadata_errors="ignore"
        ) as container:
            if not container.streams.audio:
                raise UnreadableAudioError("The recording has no sound track.")
            if len(container.streams.audio) > MAX_STREAMS:
                raise UnreadableAudioError(f"A file may hold {MAX_STREAMS} sound tracks at most.")
            yield container
    except av.FFmpegError:
        raise UnreadableAudioError("The recording is damaged, or of an unknown kind.") from None


def seconds(stream: IO[bytes]) -> float:
    """The length that the file claims, or 0."""
    with _opened(stream) as container:
        return float(max(0, container.duration or 0) / av.time_base)


def count_streams(stream: IO[bytes]) -> int:
    """A screen recorder, for one, keeps the microphone and the game's sound apart in one file."""
    with _opened(stream) as container:
        return len(container.streams.audio)


def windows(stream: IO[bytes], index: int = 0) -> Iterator[Samples]:
    """One audio stream in mono, cut where it is quietest, and at the same places each time."""
    parts: list[Samples] = []
    held = done = 0
    for part in _decode(stream, index):
        parts.append(part)
        held += len(part)
        if held >= WINDOW:
            samples = np.concatenate(parts)
            cut = _quietest(samples[:WINDOW])
            yield samples[:cut]
            parts, held, done = [samples[cut:]], held - cut, done + cut
            if done > MAX_SAMPLES:
                raise UnreadableAudioError("A recording may last 24 hours at most.")
    if held:
        yield np.concatenate(parts)


def _decode(stream: IO[bytes], index: int) -> Iterator[Samples]:
    resampler = av.AudioResampler("flt", "mono", RATE)
    shape, heard = None, False
    with _opened(stream) as container:
        if container.streams.audio[index].codec_context is None:
            raise UnreadableAudioError("The sound track is of an unknown kind.")
        for packet in container.demux(audio=index):
            try:
                frames = packet.decode()
            except av.InvalidDataError:
                continue  # A damaged packet costs only itself.
            for frame in frames:
                # A call's recording may change its rate or channels midway.
                if shape != (shape := (frame.format.name, frame.layout.name, frame.sample_rate)):
                    resampler = av.AudioResampler("flt", "mono", RATE)
                frame.pts, heard = None, True
                yield from (each.to_ndarray()[0] for each in resampler.resample(frame))
        if not heard:
            raise UnreadableAudioError("The recording is empty or damaged.")
        yield from (each.to_ndarray()[0] for each in resampler.resample(None))


def _quietest(samples: Samples) -> int:
    """The middle of the quietest half second in the last quarter."""
    step = RATE // 2
    start = len(samples) - len(samples) // 4 // step * step
    loudness = np.abs(samples[start:]).reshape(-1, step).mean(axis=1)
    return start + int(loudness.argmin()) * step + step // 2


def as_mp3(samples: Samples) -> bytes:
    """Every browser plays it."""
    frame = av.AudioFrame.from_ndarray(np.clip(samples, -1, 1)[None], "fltp", "mono")
    frame.sample_rate = RATE
    with av.open(encoded := io.BytesIO(), "w", format="mp3") as container:
        track = container.add_stream("mp3", RATE, layout="mono", bit_rate=40_000)
        container.mux([*track.encode(frame), *track.encode(None)])
    return encoded.getvalue()
