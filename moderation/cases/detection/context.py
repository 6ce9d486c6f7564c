"""Reading stored messages, and judging them among their neighbours."""

import logging
from collections.abc import Iterable, Mapping, Sequence

from moderation.accounts.models import Space
from moderation.cases.detection import edited_messages, neighbours
from moderation.transcripts import windows
from moderation.transcripts.models import Message
from moderation.transcripts.queries import fetch
from moderation.transcripts.readings import read_as_written
from moderation.vault.sealing import UnreadableError
from scoring import Reading, Score, Scorer
from scoring.conversation.windows import AFTER, BEFORE, LINES

logger = logging.getLogger(__name__)


def read(scorer: Scorer, messages: Sequence[Message]) -> dict[int, Reading]:
    """A message that cannot be read is left out, and costs the others nothing."""
    try:
        if any(message.unreadable for message in messages):
            raise UnreadableError
        readings = read_as_written(scorer, messages)
        return {message.pk: reading for message, reading in zip(messages, readings, strict=True)}
    except Exception:
        if len(messages) > 1:
            half = len(messages) // 2
            return read(scorer, messages[:half]) | read(scorer, messages[half:])
        logger.exception("Message %s could not be scored.", messages[0].pk)
        return {}


def spans_of(messages: Iterable[Message]) -> list[windows.Span]:
    instants = (windows.Span(message.room_id, message.time, message.time) for message in messages)
    return windows.join(instants, BEFORE + AFTER)


def context_of(
    space: Space, scorer: Scorer, spans: Sequence[windows.Span]
) -> tuple[list[Message], dict[int, Reading]]:
    """The notable lines that it takes to judge those within the spans, and their readings."""
    context = windows.widen(spans, BEFORE, AFTER, LINES)
    messages = list(fetch(space, set().union(*windows.notable_within(context))).values())
    readings = read(scorer, messages)
    return [message for message in messages if message.pk in readings], readings


def judge(
    space: Space, scorer: Scorer, messages: Sequence[Message], readings: Mapping[int, Reading]
) -> dict[Message, Score]:
    others = neighbours.of(space, scorer.policy, messages)
    known = {**readings, **{message.pk: Reading() for message in others}}
    return dict(
        zip(messages, edited_messages.judge(scorer, [*messages, *others], known), strict=False)
    )


def in_conversation(
    space: Space, scorer: Scorer, messages: Sequence[Message]
) -> dict[Message, Score]:
    """The scores of the notable ones. Taken alone, a victim's answer would read as an attack."""
    notable = {message for message in messages if message.notable}
    scores = judge(space, scorer, *context_of(space, scorer, spans_of(notable)))
    return {message: scores[message] for message in notable & scores.keys()}
