"""Stretches of many rooms at once. In SQL, because the ORM has no lateral join."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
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


def join(spans: Iterable[Span], gap: timedelta) -> list[Span]:
    """Merge the spans of a room that lie no more than `gap` apart."""
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and joined[-1].room_id == span.room_id and span.start - joined[-1].end <= gap:
            joined[-1] = joined[-1]._replace(end=max(span.end, joined[-1].end))
        else:
            joined.append(span)
    return joined


def widen(spans: Sequence[Span], back: timedelta, forward: timedelta, lines: int) -> list[Span]:
    """Extend each span over the notable lines next to it: so far in time, and so many at most."""
    rows = _fetch(
        """
        SELECT s.room,
            coalesce((SELECT min(time) FROM (
                SELECT time FROM transcripts_message WHERE notable AND room_id = s.room
                AND time < s.start AND time >= s.start - %(back)s ORDER BY time DESC LIMIT %(lines)s
            ) earlier), s.start),
            coalesce((SELECT max(time) FROM (
                SELECT time FROM transcripts_message WHERE notable AND room_id = s.room
                AND time > s.stop AND time <= s.stop + %(forward)s ORDER BY time LIMIT %(lines)s
            ) later), s.stop)
        FROM unnest(%(a)s::bigint[], %(b)s::timestamptz[], %(c)s::timestamptz[])
            AS s(room, start, stop)
        """,
        spans,
        back=back,
        forward=forward,
        lines=lines,
    )
    return [Span(*row) for row in rows]


def notable_within(spans: Sequence[Span]) -> list[set[int]]:
    """For each span, the ids of its notable messages."""
    rows = _fetch(
        """
        SELECT ARRAY(
            SELECT id FROM transcripts_message
            WHERE notable AND room_id = s.room AND time BETWEEN s.start AND s.stop
        )
        FROM unnest(%(a)s::bigint[], %(b)s::timestamptz[], %(c)s::timestamptz[])
            AS s(room, start, stop)
        """,
        spans,
    )
    return [set(ids) for (ids,) in rows]


def overlapping(spans: Sequence[Span], model: type[models.Model], start: str, end: str) -> set[int]:
    """The ids of the rows whose own span, between these two columns, meets any of these.

    Each room is searched once, from its own first span: a stray time elsewhere costs it nothing.
    """
    rows = _fetch(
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


def around(anchors: Sequence[Anchor], before: int, after: int, reach: timedelta) -> list[set[int]]:
    """For each anchor, the ids of its own message and of those next to it.

    Where some of those are edits, as many messages are taken again without them, so that nobody
    can crowd out a conversation by editing one line over and over.
    """
    rows = _fetch(
        f"""
        SELECT near.ids || CASE
            WHEN EXISTS (
                SELECT FROM transcripts_message WHERE id = ANY(near.ids) AND edit_of IS NOT NULL
            )
            THEN {_NEIGHBOURS.format(only="AND edit_of IS NULL")}
        END
        FROM unnest(%(a)s::bigint[], %(b)s::timestamptz[], %(c)s::bigint[]) a(room, at, sequence),
            LATERAL (SELECT {_NEIGHBOURS.format(only="")} OFFSET 0) near(ids)
        """,
        anchors,
        before=before,
        after=after,
        reach=reach,
    )
    return [set(ids) for (ids,) in rows]


def _fetch(sql: str, triples: Sequence[tuple[Any, ...]], **more: Any) -> list[tuple[Any, ...]]:
    """Run `sql` with the triples' three columns as the arrays a, b and c."""
    if not triples:
        return []
    columns = dict(zip("abc", map(list, zip(*triples, strict=True)), strict=True))
    with connection.cursor() as cursor:
        cursor.execute(sql, columns | more)
        return list(cursor.fetchall())
