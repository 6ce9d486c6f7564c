"""A table's ids, such as m1, which other rooms' tables may use too.

An id is stored as it stands where it can be, so that the API knows the message by it. One that
already belongs to another message is qualified by its room.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from moderation.accounts.models import Space
from moderation.common.text import well_formed
from moderation.transcripts.formats import Record
from moderation.transcripts.ingest import fingerprint_of_id
from moderation.transcripts.models import Message
from moderation.transcripts.pseudonyms import originals
from moderation.transcripts.pseudonyms.redaction import substitute

# An id this long is a platform's own, and stays the same when its room is renamed.
_LONG_ID = 16


class _Holder(NamedTuple):
    """The message that has an id."""

    room: UUID
    time: datetime | None
    text: str
    imported: bool = True


def resolve(space: Space, records: Sequence[Record]) -> list[Record]:
    """The records, each with the id under which it is stored or is to be."""
    local = [record for record in records if record.local_id]
    ids = {id_ for record in local for id_ in (record.id or "", _qualified(record))}
    holders = _holders(space, ids) if ids else {}

    def resolved(record: Record) -> Record:
        if _qualified(record) not in holders:
            room = space.key.digest("room", well_formed(record.room or ""))
            own = _Holder(room, record.time, well_formed(record.text))
            if _is_same(record, own, holders.setdefault(record.id or "", own)):
                return record
        return replace(record, id=_qualified(record), id_assumed=True)

    return [resolved(record) if record.local_id else record for record in records]


def _qualified(record: Record) -> str:
    # A room that is named after the file changes when the file is renamed.
    scope = [record.time, record.text] if record.room_assumed else [record.room]
    return json.dumps([record.id, *scope], default=str)


def _is_same(record: Record, own: _Holder, holder: _Holder) -> bool:
    if own.room == holder.room:
        return own.time == holder.time or not record.room_assumed
    if record.room_assumed and not holder.imported:
        # The API's record of it has a room and a time that the table may lack.
        return own.text == holder.text
    may_have_moved = record.room_assumed or len(record.id or "") >= _LONG_ID
    return may_have_moved and (own.time, own.text) == (holder.time, holder.text)


def _written(message: Message) -> str:
    changes = originals.locate(message.text, message.originals.get("replaced", ()))
    return substitute(message.text, changes).text


def _holders(space: Space, ids: set[str]) -> dict[str, _Holder]:
    by_fingerprint = {fingerprint_of_id(space, id_): id_ for id_ in ids}
    stored = Message.objects.filter(fingerprint__in=by_fingerprint).select_related("room")
    return {
        by_fingerprint[each.fingerprint]: _Holder(
            each.room.digest, each.time, _written(each), each.import_id is not None
        )
        for each in stored.prefetch_related("key")
    }
