"""A space's rooms, speakers and names: found by blind index, and created when first seen."""

from moderation.transcripts.directory.handle_index import Bearer, HandleIndex
from moderation.transcripts.directory.known_names import CHUNK, MAX_NAMES, index_earlier_names
from moderation.transcripts.directory.known_rooms import rooms, set_titles
from moderation.transcripts.directory.known_speakers import joined, mentioned, seen, speakers
from moderation.transcripts.directory.locks import (
    block_erasure,
    blocks_erasure,
    lock_directory,
    pause_ingest,
)
from moderation.transcripts.directory.retention import expired, referrers, unseen

__all__ = [
    "CHUNK",
    "MAX_NAMES",
    "Bearer",
    "HandleIndex",
    "block_erasure",
    "blocks_erasure",
    "expired",
    "index_earlier_names",
    "joined",
    "lock_directory",
    "mentioned",
    "pause_ingest",
    "referrers",
    "rooms",
    "seen",
    "set_titles",
    "speakers",
    "unseen",
]
