"""Finding words by opening the messages. An index of words would tell a thief what was said."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from moderation.accounts.actors import Actor
from moderation.common.db import pagination
from moderation.transcripts import display, queries
from moderation.transcripts.models import Message
from moderation.transcripts.search.words import Words
from moderation.vault import columns

_CHUNK = 5000
_CHECKED_AT_ONCE = 100


@dataclass(frozen=True)
class Scan(pagination.Page[Message]):
    """It may have few rows or none, and still have a `next`."""

    scanned: int
    # When the last message that was looked at was said.
    reached: datetime | None


def scan(
    actor: Actor, words: Words, cursor: str | None, size: int, *, most: int, **filters: Any
) -> Scan:
    """Go on from `cursor`, newest first, until `size` are found or `most` have been looked at."""
    actor.audit_read("message", resumed=bool(cursor), words=words.typed, **filters)
    messages, order = queries.filtered(actor, **filters), queries.NEWEST_FIRST
    hits: list[Message] = []
    scanned, reached = 0, None
    while scanned < most:
        count = min(_CHUNK, most - scanned)
        rest = pagination.rows_after(messages, order, cursor)
        rows = columns.read(rest[:count], "text", "time", "id")
        likely = [pk for text, _, pk in rows if words.are_in(text)]
        hits += _as_shown(actor, messages, words, likely, size - len(hits))
        if full := len(hits) == size:
            seen = next(at for at, (_, _, pk) in enumerate(rows, 1) if pk == hits[-1].pk)
        else:
            seen = len(rows)
        scanned, reached = scanned + seen, rows[seen - 1][1] if rows else reached
        if seen == len(rows) < count:
            return Scan(hits, None, scanned, reached)
        cursor = pagination.cursor_at(rows[seen - 1][1:])
        if full:
            break
    return Scan(hits, cursor, scanned, reached)


def share_done(actor: Actor, reached: datetime, **filters: Any) -> float:
    """By time, from 0 to 1. Counting what is left would take as long as a step of the scan."""
    times = queries.filtered(actor, **filters).order_by("time").values_list("time", flat=True)
    first, last = times.first(), times.last()
    return min(1, (last - reached) / (last - first)) if first and last and first < last else 0


def _as_shown(
    actor: Actor, messages: QuerySet[Message], words: Words, ids: list[int], size: int
) -> list[Message]:
    """The first of these whose words staff can see.

    A stored text may hold a name that became known later. Finding that name, and being shown a
    pseudonym in its place, would tell whose the pseudonym is.
    """
    hits: list[Message] = []
    for start in range(0, len(ids), _CHECKED_AT_ONCE):
        some = messages.filter(pk__in=ids[start : start + _CHECKED_AT_ONCE])
        found = list(some.order_by(*queries.NEWEST_FIRST))
        shown = display.replace_again(actor.space, [*map(display.passage_of, found)])
        hits += [each for each, text in zip(found, shown, strict=True) if words.are_in(text.text)]
        if len(hits) >= size:
            break
    return hits[:size]
