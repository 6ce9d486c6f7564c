"""Opens gzip, zip and folders in place, within limits, and turns away what is not text."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any

from moderation.common.seekable import open_seekable
from moderation.transcripts.formats.records import MAX_UNPACKED, AudioFile, FormatError

MAX_NESTING = 3
MAX_FILES = 200_000
# A zip needs random access, so one that is inside another archive is held in memory.
MAX_INNER_ZIP = 64 * 2**20

_AUDIO = re.compile(
    rb"(?:RIFF|RF64)....WAVE|FORM....AIF|OggS\0|fLaC[\0\x80]|ID3[\2-\4]|#!AMR|caff\0|\x1aE\xdf\xa3"
    rb"|\0...ftyp(?!hei|avif|mif1)|\xff[\xe2\xe3\xf0-\xf3\xf8-\xfb]|0&\xb2u",
    re.DOTALL,
)
_NOT_TEXT = (
    (re.compile(rb"%PDF-"), "This is a PDF. Export the chat as text, CSV or JSON."),
    (re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP", re.DOTALL), "This is a picture."),
    (
        re.compile(
            rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY|\(\xb5/\xfd|.{257}ustar[\0 ]", re.DOTALL
        ),
        "Only zip and gzip archives are read. Unpack this one first.",
    ),
)
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    ValueError,
    OverflowError,
    NotImplementedError,
)


class ArchiveTooLarge(FormatError):  # noqa: N818
    """Ends the whole read, where other faults cost only the file that has them."""


@dataclass(frozen=True, slots=True)
class InputFile:
    """A file, wherever it is kept."""

    name: str
    size: int
    open: Callable[[], IO[bytes]]
    # The name of the archive or folder around it, if any.
    container: str = ""
    workbook: bool = False
    error: FormatError | None = None


class _Unpacked(io.RawIOBase):
    """A decompressed stream whose faults are FormatErrors."""

    def __init__(self, opener: Callable[[], IO[bytes] | gzip.GzipFile]) -> None:
        with _damage():
            self._stream = opener()

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._stream.tell()

    def readinto(self, buffer: Any) -> int:
        with _damage():
            data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except FormatError:
        raise
    except _DAMAGE:
        raise FormatError("The archive is damaged or cut short. Export it again.") from None


def _unpacked(opener: Callable[[], IO[bytes] | gzip.GzipFile]) -> IO[bytes]:
    return io.BufferedReader(_Unpacked(opener), 1 << 16)


def from_stream(stream: IO[bytes], name: str) -> InputFile:
    def read_at(position: int, size: int) -> bytes:
        stream.seek(position)
        return stream.read(size)

    stream.seek(0, io.SEEK_END)
    size = stream.tell()
    return InputFile(name, size, partial(open_seekable, read_at, size))


def from_folder(folder: Path) -> Iterator[InputFile]:
    for path in sorted(folder.rglob("*"), key=lambda path: _natural(path.as_posix())):
        name = path.relative_to(folder).as_posix()
        if path.is_file() and not _is_litter(name):
            size = path.stat().st_size
            opener = partial(open_seekable, partial(_read_file, path), size)
            yield InputFile(name, size, opener, folder.resolve().name or "folder")


def _read_file(path: Path, position: int, size: int) -> bytes:
    """Holds nothing open, since a folder may have more files than a process may."""
    try:
        with path.open("rb") as stream:
            stream.seek(position)
            return stream.read(size)
    except OSError as error:
        raise FormatError(f"The file cannot be opened: {error.strerror}.") from None


def _is_litter(name: str) -> bool:
    return bool(re.search(r"(?:^|/)(?:\.[^./]|__MACOSX/|~\$|Thumbs\.db$|desktop\.ini$)", name))


def _natural(name: str) -> str:
    """Sorts the second log of a day before the tenth."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


class Unpacker:
    """Lists the files inside an entry, against one allowance of bytes and files."""

    def __init__(self) -> None:
        self._bytes = self._files = self._held = 0

    def files(self, entry: InputFile, depth: int = 0) -> list[InputFile]:
        """A file that cannot be read is listed with its error."""
        try:
            return self._files_in(entry, depth)
        except ArchiveTooLarge:
            raise
        except FormatError as error:
            return [replace(entry, error=error)]

    def _files_in(self, entry: InputFile, depth: int) -> list[InputFile]:
        if entry.error:
            return [entry]
        with entry.open() as stream:
            magic = stream.read(512)
        if magic.startswith((b"\x1f\x8b", b"PK\3\4", b"PK\5\6")):
            if depth >= MAX_NESTING:
                raise FormatError(f"Archives are nested more than {MAX_NESTING} deep.")
            return (self._zip if magic.startswith(b"PK") else self._gzip)(entry, depth)
        if magic.startswith(b"\xd0\xcf\x11\xe0"):
            return [replace(entry, workbook=True)]
        if _AUDIO.match(magic):
            raise AudioFile("This is a recording, not a transcript.")
        for pattern, message in _NOT_TEXT:
            if pattern.match(magic):
                raise FormatError(message)
        return [entry]

    def _spend(self, size: int, files: int = 0) -> None:
        self._bytes += size
        self._files += files
        if self._bytes > MAX_UNPACKED:
            raise ArchiveTooLarge("The archive unpacks to more than the limit of 1 GB. Split it.")
        if self._files > MAX_FILES:
            raise ArchiveTooLarge(f"The archive holds more than {MAX_FILES:,} files. Split it.")

    def _gzip(self, entry: InputFile, depth: int) -> list[InputFile]:
        opener = partial(_unpacked, lambda: gzip.GzipFile(fileobj=entry.open()))
        size = 0
        # The size that gzip declares cannot be trusted, so it is measured before any row is read.
        with opener() as stream:
            while chunk := stream.read(1 << 20):
                size += len(chunk)
                self._spend(len(chunk))
        name = re.sub(r"(?i)\.gz$", "", entry.name)
        return self.files(replace(entry, name=name, size=size, open=opener), depth + 1)

    def _zip(self, entry: InputFile, depth: int) -> list[InputFile]:
        if depth and self._held + entry.size > MAX_INNER_ZIP:
            raise FormatError("Zips inside another archive pass 64 MB. Import this one by itself.")

        def opener() -> IO[bytes]:
            return io.BytesIO(entry.open().read()) if depth else entry.open()

        with opener() as stream, _damage():
            members = zipfile.ZipFile(stream).infolist()
        # zipfile stops at a member's declared size, so the declared sizes bound the real ones.
        self._spend(sum(member.file_size for member in members), len(members))
        names = {member.filename for member in members}
        if "xl/workbook.xml" in names:
            return [replace(entry, open=opener, workbook=True)]
        if "xl/workbook.bin" in names or {"mimetype", "content.xml"} <= names:
            raise FormatError("This kind of workbook is not read. Save it as .xlsx or CSV.")
        if "word/document.xml" in names:
            raise FormatError("This is a Word document. Download the transcript as .vtt or text.")
        self._held += entry.size if depth else 0
        archive = zipfile.ZipFile(opener())
        folder = f"{entry.name}/" if entry.container else ""
        found = []
        for member in sorted(members, key=lambda member: _natural(member.filename)):
            name = member.filename.replace("\\", "/")
            if name and not name.endswith("/") and not _is_litter(name):
                inner = InputFile(
                    folder + name,
                    member.file_size,
                    partial(_unpacked, partial(archive.open, member)),
                    entry.container or entry.name or "archive",
                    error=_refusal(member),
                )
                found += self.files(inner, depth + 1)
        return found


def _refusal(member: zipfile.ZipInfo) -> FormatError | None:
    if member.flag_bits & 0x41:
        return FormatError("The zip has a password. Unpack it, or zip it again without one.")
    # zipfile puts no bound on what one read of bzip2 or LZMA expands to.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return FormatError("The zip uses an unusual compression. Unpack it first.")
    return None
