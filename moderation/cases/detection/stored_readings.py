"""A notable line's reading is kept with it, sealed, so that the model reads each line once."""

import hashlib
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path

from pydantic import TypeAdapter

import scoring
from moderation.accounts.models import Space
from moderation.cases.detection.neighbours import SummarizedReading
from moderation.common.db import bulk
from moderation.policy.learned import model_id
from moderation.policy.queries import Live
from moderation.transcripts.aliases import alias
from moderation.transcripts.models import Message
from moderation.transcripts.queries import for_scoring
from scoring import Reading
from scoring.conversation import windows

_READING, _SUMMARIZED = TypeAdapter(Reading), TypeAdapter(SummarizedReading)
_COLUMNS = ["reading", "strength", "protest", "addressees", "edited_at"]


@cache
def detector_digest() -> str:
    """Changes with the detector's code, data and weights, and so with the fields of a reading."""
    digest, root = hashlib.sha256(version("upstander").encode()), Path(scoring.__file__).parent
    for path in sorted(root.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:16]


def load(policy: Live, message: Message) -> Reading | None:
    """None unless this detector read it under this policy."""
    if (stored := message.reading).get("by") == _reader(policy):
        fields = stored["fields"]
        return (_SUMMARIZED if "summary" in fields else _READING).validate_python(fields)
    message.reading = {}  # If its seal is broken, the message itself can still be read.
    return None


def store(
    space: Space,
    policy: Live,
    messages: Sequence[Message],
    readings: Mapping[int, Reading],
    also: Sequence[str] = (),
) -> None:
    """Keep each one's reading, with what places it in other lines' windows.

    `also` names columns to write as they stand on the messages, which saves a second update.
    """
    as_read = {each.pk: each for each in messages}
    locked = Message.objects.filter(pk__in=as_read).order_by("pk").select_for_update(no_key=True)
    rows = list(locked.prefetch_related("key"))
    for row in rows:
        row.speaker = as_read[row.pk].speaker
        attach(space, policy, row, readings[row.pk])
        # An erasure may have taken a name out of it since it was read.
        if _words(row) != _words(as_read[row.pk]):
            row.reading, row.addressees = {}, None
        for column in also:
            setattr(row, column, getattr(as_read[row.pk], column))
    bulk.update(rows, [*_COLUMNS, *also])


def attach(space: Space, policy: Live, message: Message, reading: Reading) -> None:
    """As `store`, for a message that the caller will save."""
    least = policy.scorer.jab_scores
    outline = windows.outline_of(windows.turn_of(0, for_scoring(message), reading, least))
    message.strength, message.protest = outline.strength, outline.protest
    message.edited_at = message.edit_order[1] if message.is_edit else None
    message.reading, message.addressees = {}, None
    if reading.notable:
        message.reading = {"by": _reader(policy), "fields": _dump(reading)}
        named = outline.addressees
        message.addressees = [alias(space, message.room_id, str(each)) for each in named] or None


def _dump(reading: Reading) -> object:
    if isinstance(reading, SummarizedReading):
        return _SUMMARIZED.dump_python(reading, mode="json", exclude_defaults=True)
    return _READING.dump_python(reading, mode="json", exclude_defaults=True)


def _reader(policy: Live) -> str:
    """A version can lose its community model to an erasure, and keep its number."""
    return f"{detector_digest()}/{policy.number}/{model_id(policy.policy)}"


def _words(message: Message) -> tuple[object, ...]:
    return message.text, message.details, message.originals
