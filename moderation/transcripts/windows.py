"""Stretches of many rooms at once. In SQL, because the ORM has no lateral join."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from enum import Enum
from string import ascii_lowercase
from typing import Any, NamedTuple

from django.db import connection, models

_NEIGHBOURS = """
    ARRAY(
        SELECT id FROM transcripts_message WHERE room_id = a.room {only}
        AND (time, id) < (a.at, a.sequence) AND time >= a.at - %(reach)s
        ORDER BY time DESC, id DESC LIMIT %(before)s
    ) || ARRAY(
        SELECT id FROM transcripts_message WHERE room_id = a.room {only}
        AND (time, id) >= (a.at, a.sequence) AND time <= a.at + %(reach)s
        ORDER BY time, id LIMIT %(after)s + 1
    )
"""


class Among(Enum):
    """Which of a room's messages are counted, as a condition on them."""

    ALL = ""
    NOTABLE = "AND notable"
    # `who` is a speaker's id.
    SAID_BY = "AND speaker_id = a.who"
    # `who` is an alias.
    NAMING = "AND mentions IS NOT NULL AND mentions @> ARRAY[a.who]"


class Span(NamedTuple):
    """A room's time from `start` to `end`, both included."""

    room_id: int
    start: datetime
    end: datetime


class Anchor(NamedTuple):
    """Where a message stands, or stood, in its room."""

    room_id: int
    time: datetime
    sequence: int
    # See `Among`.
    who: int = 0


def join(spans: Iterable[Span], gap: timedelta) -> list[Span]:
    """Merge the spans of a room that lie no more than `gap` apart."""
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and joined[-1].room_id == span.room_id and span.start - joined[-1].end <= gap:
            joined[-1] = joined[-1]._replace(end=max(span.end, joined[-1].end))
        else:
            joined.append(span)
    return joined


def widen(
    spans: Sequence[tuple[Span, int]], before: int, after: int, reach: timedelta, among: Among
) -> list[Span]:
    """Extend each span, given with its `who`, over so many messages or else by `reach`."""
    counted = f"FROM transcripts_message WHERE room_id = a.room {among.value} AND edit_of IS NULL"
    rows = fetch(
        f"""
        SELECT a.room,
            coalesce((
                SELECT time {counted} AND time < a.start AND time >= a.start - %(reach)s
                ORDER BY time DESC OFFSET %(before)s - 1 LIMIT 1
            ), a.start - %(reach)s),
            coalesce((
                SELECT time {counted} AND time > a.stop AND time <= a.stop + %(reach)s
                ORDER BY time OFFSET %(after)s - 1 LIMIT 1
            ), a.stop + %(reach)s)
        FROM unnest(%(a)s::bigint[], %(b)s::timestamptz[], %(c)s::timestamptz[], %(d)s::bigint[])
            a(room, start, stop, who)
        """,
        [(*span, who) for span, who in spans],
        before=before,
        after=after,
        reach=reach,
    )
    return [Span(*row) for row in rows]


def notable_outlines(spans: Sequence[Span]) -> list[tuple[Any, ...]]:
    """The unsealed columns of the notable messages in these spans.

    One that an earlier release scored has no strength, and counts as a jab until it is read again.
    """
    return fetch(
        """
        SELECT m.* FROM unnest(%(a)s::bigint[], %(b)s::timestamptz[], %(c)s::timestamptz[])
            AS s(room, start, stop),
        LATERAL (
            SELECT id, room_id, speaker_id, date_part('epoch', time), coalesce(strength, 1),
                protest, addressees, fingerprint::text, edit_of::text, coalesce(edited_at, 0)
            FROM transcripts_message
            WHERE notable AND room_id = s.room AND time BETWEEN s.start AND s.stop OFFSET 0
        ) m
        """,
        spans,
    )


def previous(anchors: Sequence[Anchor]) -> list[int | None]:
    """For each anchor, the id of the message before it in its room. Edits do not count."""
    rows = fetch(
        """
        SELECT (
            SELECT id FROM transcripts_message WHERE room_id = a.room AND edit_of IS NULL
            AND (time, id) < (a.at, a.sequence) ORDER BY time DESC, id DESC LIMIT 1
        )
        FROM unnest(%(a)s::bigint[], %(b)s::timestamptz[], %(c)s::bigint[]) a(room, at, sequence)
        """,
        anchors,
    )
    return [pk for (pk,) in rows]


def overlapping(spans: Sequence[Span], model: type[models.Model], start: str, end: str) -> set[int]:
    """The ids of the rows whose own span, between these two columns, meets any of these.

    Each room is searched once, from its own first span: a stray time elsewhere costs it nothing.
    """
    rows = fetch(
        f"""
        SELECT ARRAY(
            SELECT {model._meta.pk.column} FROM {model._meta.db_table}
            WHERE room_id = r.room AND {end} >= r.earliest AND {start} <= r.latest AND EXISTS (
                SELECT FROM unnest(r.starts, r.stops) AS s(start, stop)
                WHERE {end} >= s.start AND {start} <= s.stop
            )
        )
        FROM (
            SELECT room, min(start), max(stop), array_agg(start), array_agg(stop)
            FROM unnest(%(a)s::bigint[], %(b)s::timestamptz[], %(c)s::timestamptz[])
                AS s(room, start, stop)
            GROUP BY room
        ) AS r(room, earliest, latest, starts, stops)
        """,
        spans,
    )
    return {pk for (ids,) in rows for pk in ids}


def around(
    anchors: Sequence[Anchor], before: int, after: int, reach: timedelta, among: Among = Among.ALL
) -> list[set[int]]:
    """For each anchor, the ids of its own message and of those next to it.

    Where some of those are edits, as many messages are taken again without them, so that nobody
    can crowd out a conversation by editing one line over and over.
    """
    rows = fetch(
        f"""
        SELECT near.ids || CASE
            WHEN EXISTS (
                SELECT FROM transcripts_message WHERE id = ANY(near.ids) AND edit_of IS NOT NULL
            )
            THEN {_NEIGHBOURS.format(only=among.value + " AND edit_of IS NULL")}
        END
        FROM unnest(%(a)s::bigint[], %(b)s::timestamptz[], %(c)s::bigint[], %(d)s::bigint[])
            a(room, at, sequence, who),
            LATERAL (SELECT {_NEIGHBOURS.format(only=among.value)} OFFSET 0) near(ids)
        """,
        anchors,
        before=before,
        after=after,
        reach=reach,
    )
    return [set(ids) for (ids,) in rows]


def fetch(sql: str, rows: Sequence[tuple[Any, ...]], **more: Any) -> list[tuple[Any, ...]]:
    """Run `sql` with the columns of `rows` as the arrays a, b, c and so on."""
    if not rows:
        return []
    columns = dict(zip(ascii_lowercase, map(list, zip(*rows, strict=True)), strict=False))
    with connection.cursor() as cursor:
        cursor.execute(sql, columns | more)
        return list(cursor.fetchall())
