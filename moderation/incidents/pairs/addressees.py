"""Whom stored messages are said to. The lines around them are read by their unsealed columns."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from moderation.accounts.models import Space
from moderation.transcripts import windows
from moderation.transcripts.aliases import alias
from moderation.transcripts.models import Message, Speaker
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.transcripts.queries import for_scoring
from scoring import Kind
from scoring.pairs.addressees import AFTER, BEFORE, REACH_SECONDS, Basis, Said, Talk, named_in

WORDED = (Kind.TYPED, Kind.SPOKEN)
_REACH = timedelta(seconds=REACH_SECONDS)
_STRETCH_GAP = timedelta(minutes=2)
_IN_SPANS = """
    SELECT m.* FROM unnest(%(a)s::bigint[], %(b)s::timestamptz[], %(c)s::timestamptz[])
        AS s(room, start, stop),
    LATERAL (
        SELECT {columns} FROM transcripts_message line
        WHERE room_id = s.room AND time BETWEEN s.start AND s.stop AND {only} OFFSET 0
    ) m
"""
_TALK = _IN_SPANS.format(
    columns="room_id, date_part('epoch', time), speaker_id, kind, mentions", only="edit_of IS NULL"
)
# One that is yet to be scored will come by itself.
_SCORED = _IN_SPANS.format(
    columns="id, speaker_id, protest"
    " OR (SELECT true FROM incidents_linesigns WHERE message_id = line.id) IS NOT NULL",
    only="speaker_id IS NOT NULL"
    " AND (SELECT true FROM transcripts_pending WHERE message_id = line.id) IS NULL",
)


class Affected(NamedTuple):
    id: int
    speaker_id: int
    # Whether it is a protest, or has or had a sign.
    is_telling: bool


def affected_by(places: Iterable[tuple[int, datetime]]) -> list[Affected]:
    """The lines at these rooms and times, and those whose addressees they could change."""
    return [Affected(*row) for row in windows.fetch(_SCORED, _around(places, AFTER, BEFORE))]


def of_messages(space: Space, messages: Sequence[Message]) -> dict[int, dict[int, Basis]]:
    """By each message's id, the speakers whom it may be for."""
    names = {each.pk: named_in(for_scoring(each), PATTERN) for each in messages}
    ids = _ids(space, {name for each in names.values() for name in each})
    talks = _talks(space, [each for each in messages if not names[each.pk]])
    found = {}
    for message in messages:
        speaker, seconds = message.speaker_id or 0, message.time.timestamp()
        if names[message.pk]:
            named = {ids[name] for name in names[message.pk] if name in ids} - {speaker}
            found[message.pk] = dict.fromkeys(named, Basis.NAMED)
        else:
            talk = talks[message.room_id]
            found[message.pk] = {
                other: basis
                for other, basis in talk.partners(seconds, speaker).items()
                if message.kind != Kind.LEFT or talk.is_unanswered(seconds, speaker, other)
            }
    return found


def _ids(space: Space, pseudonyms: Collection[str]) -> dict[str, int]:
    rows = Speaker.objects.filter(space=space, pseudonym__in=pseudonyms)
    return {name: same or pk for name, pk, same in rows.values_list("pseudonym", "pk", "same_as")}


def _talks(space: Space, messages: Sequence[Message]) -> dict[int, Talk]:
    spans = _around(((each.room_id, each.time) for each in messages), BEFORE, AFTER)
    rows = windows.fetch(_TALK, spans)
    naming = {room for room, *_, mentions in rows if mentions}
    present = {(room, speaker) for room, _, speaker, *_ in rows if speaker and room in naming}
    speakers = Speaker.objects.filter(pk__in={speaker for _, speaker in present})
    names = dict(speakers.values_list("pk", "pseudonym"))
    known_as = {alias(space, room, names[pk]): pk for room, pk in present if pk in names}
    lines = defaultdict(list)
    for room, seconds, speaker, kind, mentions in rows:
        named = frozenset(known_as[each] for each in mentions or () if each in known_as)
        takes_turn = kind in (*WORDED, Kind.BLOCKED, Kind.MUTED)
        lines[room].append(Said(seconds, speaker if takes_turn else None, named))
    return {room: Talk(lines[room]) for room in {each.room_id for each in messages}}


def _around(places: Iterable[tuple[int, datetime]], before: int, after: int) -> list[windows.Span]:
    stretches = windows.join((windows.Span(room, at, at) for room, at in places), _STRETCH_GAP)
    wide = windows.widen(
        [(each, 0) for each in stretches], before, after, _REACH, windows.Among.ALL
    )
    return windows.join(wide, timedelta())
