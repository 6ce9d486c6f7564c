"""What was said before the lines that are being checked, whether or not a worker has read it."""

import threading
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from uuid import UUID

from cachetools import TTLCache

from moderation.accounts.models import Space
from moderation.cases.detection import context, stored_readings
from moderation.policy.queries import Live
from moderation.transcripts import windows
from moderation.transcripts.aliases import alias
from moderation.transcripts.models import Message
from moderation.transcripts.queries import for_scoring
from scoring import Scorer
from scoring.conversation.context import Turn
from scoring.conversation.room_language import RECENT_LINES, Said
from scoring.conversation.rooms import BEFORE
from scoring.filters.categories import CategoryFilters

# Of earlier lines that have no reading yet, so that no backlog can hold up an answer.
MOST_CHARACTERS = 5000

_RECENT = """
    FROM transcripts_message m
    WHERE room_id = a.room AND time BETWEEN a.at - %(reach)s AND a.at {} ORDER BY time DESC LIMIT {}
"""
_PENDING = "EXISTS (SELECT FROM transcripts_pending WHERE message_id = m.id AND NOT failed)"
# Each kind is counted apart, as in the worker's windows, so that a flood pushes out no other.
_EARLIER = f"""
    SELECT DISTINCT a.room, found.id
    FROM unnest(%(a)s::bigint[], %(b)s::timestamptz[], %(c)s::bigint[], %(d)s::bigint[])
        a(room, at, speaker, alias),
    LATERAL (
        (SELECT id {_RECENT.format("AND notable", 40)})
        UNION ALL (SELECT id {_RECENT.format("AND notable AND speaker_id = a.speaker", 20)})
        UNION ALL (SELECT id {_RECENT.format("AND notable AND a.alias = ANY(addressees)", 20)})
        UNION ALL (
            SELECT id FROM (SELECT id, notable, checked {_RECENT.format("", 30)}) m
            WHERE NOT notable AND checked = '' AND {_PENDING}
        )
    ) found
"""
_LANGUAGES = f"""
    SELECT a.place, m.speaker_id, m.language,
        m.tells_language AND (m.checked != '' OR NOT {_PENDING})
    FROM unnest(%(a)s::int[], %(b)s::bigint[], %(c)s::timestamptz[]) a(place, room, at),
    LATERAL (
        SELECT * FROM transcripts_message WHERE room_id = a.room AND time <= a.at
        ORDER BY time DESC, id DESC LIMIT %(count)s
    ) m
    ORDER BY m.time, m.id
"""

# A line stands in the conversation of the next few dozen, and is opened only for the first.
_opened: TTLCache[tuple[Scorer, int], tuple[UUID, Turn]] = TTLCache(5000, BEFORE.total_seconds())
_opened_lock = threading.Lock()


def by_room(
    space: Space, policy: Live, filters: CategoryFilters, messages: Sequence[Message]
) -> dict[int, dict[UUID, Turn]]:
    """The notable lines that bear on these, by `Message.original`: one wording for each."""
    asked = [
        (each.room_id, each.time, each.speaker_id, alias(space, each.room_id, speaker.pseudonym))
        for each in messages
        if (speaker := each.speaker)
    ]
    rows = sorted(windows.fetch(_EARLIER, asked, reach=BEFORE))
    with _opened_lock:
        lines = {pk: line for _, pk in rows if (line := _opened.get((policy.scorer, pk)))}
    fresh = dict(_open(policy, filters, {pk for _, pk in rows} - lines.keys()))
    with _opened_lock:
        _opened.update({(policy.scorer, pk): line for pk, line in fresh.items()})
    lines |= fresh
    rooms: dict[int, dict[UUID, Turn]] = defaultdict(dict)
    for room, pk in rows:
        if pk in lines and lines[pk][1].reading.notable:
            rooms[room].setdefault(*lines[pk])
    return rooms


def languages(messages: Sequence[Message]) -> list[list[Said]]:
    """For each, the lines that vote on its room's language."""
    found: list[list[Said]] = [[] for _ in messages]
    asked = [(place, each.room_id, each.time) for place, each in enumerate(messages)]
    for place, *columns in windows.fetch(_LANGUAGES, asked, count=RECENT_LINES):
        found[place].append(Said(*columns))
    return found


def _open(
    policy: Live, filters: CategoryFilters, ids: Collection[int]
) -> Iterator[tuple[int, tuple[UUID, Turn]]]:
    if not ids:
        return
    messages = Message.objects.filter(pk__in=ids).select_related("key", "speaker").order_by("-time")
    readings, unread, left = {}, [], MOST_CHARACTERS
    for message in messages:
        if reading := stored_readings.load(policy, message):
            readings[message.pk] = reading
        elif len(message.text) <= left:
            unread.append(message)
            left -= len(message.text)
    readings |= context.read(policy.scorer, unread) if unread else {}
    for each in messages:
        if each.pk in readings:
            turn = filters.turn(each.pk, for_scoring(each), readings[each.pk])
            yield each.pk, (each.original, turn)
