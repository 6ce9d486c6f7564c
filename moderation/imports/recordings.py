"""What an import must know of audio before it hands it to the voice app."""

import zipfile
from importlib.util import find_spec
from pathlib import PurePosixPath
from typing import IO

from moderation.common.errors import Refused
from moderation.transcripts.formats import AudioFile
from moderation.transcripts.formats.archives import Unpacker, from_stream

FORMAT = "audio"
# What a recording may be given besides `formats.Options`.
OPTIONS = ("speaker", "speaker_name", "language", "id")


class NoVoice(Refused):
    def __init__(self) -> None:
        super().__init__(
            "This is a recording, and transcribing it takes the voice extra. In Upstander's "
            'folder, run ./run install-voice (or pip install ".[voice]"), and restart the server.'
        )


def voice_installed() -> bool:
    return find_spec("faster_whisper") is not None


def require_voice() -> None:
    if not voice_installed():
        raise NoVoice


def tracks(stream: IO[bytes], name: str) -> list[str]:
    """The recordings in a zip, by name. A file that is itself a recording has one, unnamed."""
    entries = Unpacker().files(from_stream(stream, name))
    audio = [entry for entry in entries if isinstance(entry.error, AudioFile)]
    stream.seek(0)
    if stream.read(2) == b"\x1f\x8b":
        raise Refused("Send the recording as it is, or in a zip, and not with gzip.")
    if not any(entry.container for entry in audio):
        return [""] * len(audio)
    names = {entry.name for entry in audio}
    members = zipfile.ZipFile(stream).namelist()
    if not (found := sorted(m for m in members if m.replace("\\", "/") in names)):
        raise Refused("The recordings are in an archive inside the zip. Unpack that one first.")
    return found


def speaker_of(track: str) -> str:
    """A track is named after its speaker. Recorders number them: `2-ada.flac`."""
    stem = PurePosixPath(track.replace("\\", "/")).stem
    number, dash, rest = stem.partition("-")
    return rest if dash and rest and number.isdecimal() and len(number) < 4 else stem
