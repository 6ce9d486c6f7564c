"""Files kept in PostgreSQL as sealed chunks, so that none is ever on disk unsealed."""

import hashlib
from functools import lru_cache
from typing import IO

from moderation.common.errors import Refused
from moderation.common.seekable import open_seekable
from moderation.imports.models import Chunk, Import
from moderation.vault.keys import destroy, new_key

CHUNK_BYTES = 2**20
MAX_BYTES = 2**30


class TooLarge(Refused):
    def __init__(self) -> None:
        super().__init__("A file may be 1 GB at most. Split it.")


class Lost(Refused):
    def __init__(self) -> None:
        super().__init__("The upload is gone or was altered. Upload it again.")


class Writer:
    """Seals an import's file as it is written. `finish` records its size and digest."""

    def __init__(self, job: Import) -> None:
        self._job = job
        self._key = job.upload_key = new_key(job.space_id, "upload")
        job.save(update_fields=["upload_key"])
        self._buffer = bytearray()
        self._hash = hashlib.sha256()
        self._size = self._chunks = 0

    def write(self, data: bytes, /) -> int:
        self._size += len(data)
        if self._size > MAX_BYTES:
            raise TooLarge
        self._hash.update(data)
        self._buffer += data
        while len(self._buffer) >= CHUNK_BYTES:
            self._seal()
        return len(data)

    def flush(self) -> None:
        """For zipfile. Only a whole chunk is sealed before the end."""

    def close(self) -> None:
        """For zipfile, likewise."""

    def finish(self) -> None:
        if self._buffer:
            self._seal()
        self._job.size = self._size
        self._job.digest = self._job.space.key.digest("file", self._hash.hexdigest())
        self._job.save(update_fields=["size", "digest"])

    def _seal(self) -> None:
        data = bytes(self._buffer[:CHUNK_BYTES])
        Chunk.objects.create(key=self._key, number=self._chunks, data=data)
        del self._buffer[:CHUNK_BYTES]
        self._chunks += 1


def open_upload(job: Import) -> IO[bytes]:
    """The file, decrypted as it is read. It can seek."""
    if not (key := job.upload_key):
        raise Lost

    # A reader may follow several places at once, such as a zip's index and one of its files.
    @lru_cache(4)
    def opened(number: int) -> bytes:
        if not (chunk := Chunk.objects.filter(key=key, number=number).first()):
            raise Lost
        chunk.key = key
        return chunk.data

    def read_at(position: int, most: int) -> bytes:
        number, start = divmod(position, CHUNK_BYTES)
        if not (data := opened(number)[start : start + most]):
            raise Lost
        return data

    return open_seekable(read_at, job.size)


def drop_upload(job: Import) -> None:
    if job.upload_key_id:
        destroy([job.upload_key_id])
        job.upload_key = None
