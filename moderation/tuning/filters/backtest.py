"""What a policy's filters would have stopped."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from typing import Any
from uuid import UUID

from moderation.policy import filters
from moderation.tuning import examples
from scoring import Highlight, Message, Policy, Reading
from scoring.conversation.context import Turn
from scoring.conversation.friends import Pair
from scoring.filters.categories import CategoryFilters, Conversation
from scoring.filters.definitions import Stop
from scoring.filters.never_allow import NeverAllowed

# In the order that they were said.
Lines = Mapping[UUID, tuple[Message, Reading]]
Friends = Mapping[Pair, datetime | None]


def outcomes(
    policy: Policy, lines: Lines, friends: Friends, rejected: Collection[UUID], days: float
) -> list[dict[str, Any]]:
    """One for each filter. A line that two would stop counts for both."""
    stopped: dict[str, dict[UUID, Stop]] = {name: {} for name in filters.names(policy)}
    for line, stop in _stops(policy, lines, friends) if stopped else ():
        stopped[stop.filter][line] = stop
    return [
        {
            "filter": name,
            "count": len(found),
            "share": len(found) / max(len(lines), 1),
            "a_day": len(found) / days,
            "rejected": sum(line in rejected for line in found),
            "examples": _examples(found, lines),
        }
        for name, found in stopped.items()
    ]


def _stops(policy: Policy, lines: Lines, friends: Friends) -> Iterator[tuple[UUID, Stop]]:
    by_category, listed = CategoryFilters(policy), NeverAllowed(policy)
    rooms: dict[object, dict[UUID, Turn]] = defaultdict(dict)
    for index, (line, (message, reading)) in enumerate(lines.items()):
        language = reading.language if reading.supported else ""
        yield from ((line, stop) for stop in listed.stops(message.text, language))
        if reading.notable or by_category.could_stop(reading):
            rooms[message.room][line] = by_category.turn(index, message, reading)
    for turns in rooms.values():
        conversation = Conversation(each for each in turns.values() if each.reading.notable)
        for line, turn in turns.items():
            if by_category.could_stop(turn.reading):
                yield from ((line, stop) for stop in by_category.stops(turn, conversation, friends))


def _examples(found: Mapping[UUID, Stop], lines: Lines) -> list[examples.Reference]:
    distinct = list({lines[line][0].text: (line, stop) for line, stop in found.items()}.values())
    return [
        examples.refer(line, (Highlight(*span, stop.filter, "filter", 1) for span in stop.spans))
        for line, stop in examples.spread(distinct)
    ]
