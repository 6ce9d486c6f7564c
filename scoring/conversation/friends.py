"""Declared friends, whose banter passes until one of them protests."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime

from scoring.conversation.context import PROTEST_SECONDS, Turn
from scoring.messages import Kind

_RECENT_SECONDS = 300

Pair = frozenset[str]
# Pairs of speakers. A mapping also says when a pair is known to have fallen out.
Friends = Collection[Pair] | Mapping[Pair, datetime | None]


def fallings_out(turn: Turn, around: Sequence[Turn], friends: Friends) -> Iterator[Pair]:
    """The friendships that this line ends.

    A protest ends those with whom it names, else with anyone who has lately jabbed, or who answers
    it with a jab. More lines can only add to these, so the order of arrival does not matter.
    Friends leave rooms all the time.
    """
    if not turn.reading.protest or turn.message.kind is Kind.LEFT or turn.speaker is None:
        return
    blamed = (
        [turn.addressee]
        if turn.addressee
        else [
            each.speaker
            for each in around
            if each.jabs and -PROTEST_SECONDS <= turn.seconds - each.seconds <= _RECENT_SECONDS
        ]
    )
    pairs = (frozenset({turn.speaker, other}) for other in blamed if other)
    yield from (pair for pair in pairs if pair in friends)
