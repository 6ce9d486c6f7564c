"""Recognizing an imported room by its lines, when only the file's name identifies it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from moderation.accounts.models import Space
from moderation.common.text import well_formed
from moderation.imports.placement import likeness_of, line_id
from moderation.transcripts.formats import Record
from moderation.transcripts.ingest import fingerprint_of_id
from moderation.transcripts.models import Message, Room

# One person can paste the same lines into every channel. An exchange between two happens once.
RUN = 3


def earlier_rooms(space: Space, records: Sequence[Record]) -> dict[str, str]:
    """For each of these records' rooms, an imported one that already holds a run of its lines."""
    found: dict[str, str] = {}
    for room, places in _alongside(space, records):
        ids = {at: line_id(likeness_of(room.name, records[at]), 1) for at in places}
        lines = {at: fingerprint_of_id(space, id_) for at, id_ in ids.items()}
        same = Message.objects.filter(fingerprint__in=lines.values())
        stored = set(same.values_list("fingerprint", flat=True))
        for at in places:
            whole = all(lines.get(at + step) in stored for step in range(RUN))
            own = records[at].room or ""
            # Lines that are already under their own room's name stay there.
            unclaimed = own not in found or own == room.name
            if whole and unclaimed and _is_exchange(records[at : at + RUN]):
                found[own] = room.name
    return found


def _alongside(space: Space, records: Sequence[Record]) -> list[tuple[Room, set[int]]]:
    """The rooms where these speakers spoke at these times, each with the records' positions."""
    positions: dict[datetime | None, set[int]] = defaultdict(set)
    for at, record in enumerate(records):
        positions[record.time].add(at)
    speakers = {well_formed(record.speaker) for record in records if record.speaker}
    at_once = Message.objects.filter(
        space=space,
        import_id__isnull=False,
        time__in=positions,
        speaker__digest__in=[space.key.digest("speaker", speaker) for speaker in speakers],
    )
    places: dict[int, set[int]] = defaultdict(set)
    for room_id, time in at_once.values_list("room", "time").distinct():
        places[room_id] |= positions[time]
    rooms = Room.objects.filter(pk__in=places).select_related("key").order_by("pk")
    return [(room, places[room.pk]) for room in rooms]


def _is_exchange(run: Sequence[Record]) -> bool:
    return len({each.room for each in run}) == 1 and len({each.speaker for each in run}) > 1
