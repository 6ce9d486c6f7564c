"""Dataclasses of numbers, text and arrays as bytes. No pickle: reading runs no code."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

_DOCUMENT = "model.json"
_LARGEST = 2**28


def pack(value: object) -> bytes:
    """A zip archive of one JSON document and the .npy files that it names."""
    members: dict[str, bytes] = {}

    def plain(part: object) -> object:
        if isinstance(part, np.ndarray):
            name, stream = f"{len(members)}.npy", io.BytesIO()
            np.save(stream, part, allow_pickle=False)
            members[name] = stream.getvalue()
            return {"array": name}
        if is_dataclass(part):
            named = {each.name: getattr(part, each.name) for each in fields(part)}
            return {"class": type(part).__name__, **named}
        raise TypeError(f"Cannot store a {type(part).__name__}.")

    members[_DOCUMENT] = json.dumps(value, default=plain).encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            # Undated, so that the same model gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def unpack(data: bytes, classes: Iterable[type]) -> object:
    """Builds none but the given classes, and makes lists tuples. Bad data is a ValueError."""
    known = {each.__name__: each for each in classes}

    def built(part: dict[str, Any]) -> object:
        if "array" in part:
            return np.load(io.BytesIO(archive.read(part["array"])), allow_pickle=False)
        kind = known[part.pop("class")]
        return kind(**{k: tuple(v) if isinstance(v, list) else v for k, v in part.items()})

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(each.file_size for each in archive.infolist()) > _LARGEST:
                raise ValueError("The archive is too large.")
            return json.loads(archive.read(_DOCUMENT), object_hook=built)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, RuntimeError) as error:
        raise ValueError("The archive is damaged.") from error
