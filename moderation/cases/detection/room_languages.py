"""Giving each short line the language that its room was speaking before it.

Only lines that have been read vote. When one is read out of turn, the short lines after it are
checked again, so the outcome is the same in any order.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from moderation.accounts.models import Space
from moderation.transcripts import windows
from moderation.transcripts.models import Message, Pending
from scoring import Reading
from scoring.conversation.room_language import RECENT_LINES, Said, tells, usual_languages

_COLUMNS = "id, time, room_id, speaker_id, language, tells_language, room_language"
_AROUND = f"""
    SELECT a.sequence, m.*, (SELECT true FROM transcripts_pending WHERE message_id = m.id)
    FROM unnest(%(a)s::bigint[], %(b)s::timestamptz[], %(c)s::bigint[], %(d)s::int[])
        a(room, at, sequence, onward),
    LATERAL (
        (
            SELECT {_COLUMNS} FROM transcripts_message WHERE room_id = a.room
            AND (time, id) < (a.at, a.sequence) ORDER BY time DESC, id DESC LIMIT %(before)s
        ) UNION ALL (
            SELECT {_COLUMNS} FROM transcripts_message WHERE room_id = a.room
            AND (time, id) >= (a.at, a.sequence) ORDER BY time, id LIMIT a.onward
        )
    ) m
    ORDER BY m.time, m.id
"""


class _Line(NamedTuple):
    """A message's unsealed columns."""

    pk: int
    time: datetime
    room_id: int
    speaker_id: int | None
    language: str
    tells_language: bool
    room_language: str
    pending: bool | None


def settle(
    space: Space,
    batch: Sequence[Message],
    readings: Mapping[int, Reading],
    backfilled: Collection[int],
) -> list[tuple[Message, str]]:
    """Those of the batch that must be read again, each with its room's language.

    Lines that were scored before under another one are queued. The caller holds the rooms' locks.
    """
    read = {message.pk: message for message in batch if message.pk in readings}
    again, queued = {}, {}
    for first, lines in _stretches(list(read.values())):
        said = [_as_read(line, readings) for line in lines]
        for line, own, usual in list(zip(lines, said, usual_languages(said), strict=True))[first:]:
            # A line that reads as the room's language by itself is not marked, and so not written.
            wanted = usual if line.room_language or usual != own.language else ""
            if wanted == line.room_language:
                continue
            if line.pk in read:
                again[line.pk] = read[line.pk], wanted
            elif not line.pending:
                bulk = line.room_id in backfilled
                queued[line.pk] = Pending(message_id=line.pk, space=space, bulk=bulk)
    Pending.objects.bulk_create(queued.values(), ignore_conflicts=True)
    return list(again.values())


def tells_language(message: Message | _Line, reading: Reading) -> bool:
    """A line that took its language from the room has no vote."""
    return tells(reading) and not message.room_language


def _as_read(line: _Line, readings: Mapping[int, Reading]) -> Said:
    if reading := readings.get(line.pk):
        return Said(line.speaker_id, reading.language, tells_language(line, reading))
    if line.pending:
        return Said(line.speaker_id, "", tells=False)
    return Said(line.speaker_id, line.language, line.tells_language)


def _stretches(messages: Sequence[Message]) -> Iterator[tuple[int, list[_Line]]]:
    """Runs of lines that hold each message with the lines on either side that it bears on.

    With each comes the place of its first message. One run a room is nearly always enough.
    """
    rooms = defaultdict(list)
    for message in sorted(messages, key=lambda each: (each.time, each.pk)):
        rooms[message.room_id].append(message)
    left = {message.pk: message for message in messages}
    counts = {each[0]: len(each) for each in rooms.values()}
    for (first, lines), count in zip(_around(counts), counts.values(), strict=True):
        yield first, lines
        for line in lines[first : first + count]:
            left.pop(line.pk, None)
    yield from _around(dict.fromkeys(left.values(), 1))


def _around(counts: Mapping[Message, int]) -> Iterator[tuple[int, list[_Line]]]:
    """For each message, so many lines from it on, and the recent lines' worth on either side."""
    asked = [(m.room_id, m.time, m.pk, count + RECENT_LINES) for m, count in counts.items()]
    found = defaultdict(list)
    for pk, *columns in windows.fetch(_AROUND, asked, before=RECENT_LINES):
        found[pk].append(_Line(*columns))
    for message in counts:
        lines = found[message.pk]
        yield sum((each.time, each.pk) < (message.time, message.pk) for each in lines), lines
