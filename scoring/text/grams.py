"""Counts of hashed character n-grams."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

_LONGEST = 5
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def character_grams(texts: Sequence[str], width: int) -> sparse.csr_matrix:
    """A row a text. A rolling hash is many times quicker than cutting strings."""
    padded = [f" {text.lower()} " for text in texts]
    codes = np.frombuffer("".join(padded).encode("utf-32-le", "surrogatepass"), np.uint32)
    line = np.repeat(np.arange(len(padded), dtype=np.int32), [*map(len, padded)])
    hashes, rows, columns = np.ones(len(codes), np.uint64), [], []
    for more in range(_LONGEST):
        hashes = (hashes[: max(len(codes) - more, 0)] ^ codes[more:]) * _MIXER
        hashes ^= hashes >> np.uint64(32)
        within = line[: len(hashes)] == line[more:]
        rows.append(line[more:][within])
        columns.append((hashes[within] % np.uint64(width)).astype(np.int32))
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_matrix((np.ones(len(places[0]), np.float32), places), (len(texts), width))
