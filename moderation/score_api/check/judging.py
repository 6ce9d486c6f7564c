"""Reading the lines that are being checked, and putting them to the filters."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from django.db import Error
from django.db.models import prefetch_related_objects

import scoring
from moderation.accounts.models import Space
from moderation.common.limits import MAX_ID
from moderation.policy.queries import Live
from moderation.score_api.check import earlier_lines
from moderation.score_api.check.answers import Answer, Question
from moderation.transcripts.models import Message
from moderation.transcripts.pseudonyms import originals
from moderation.transcripts.pseudonyms.redaction import Redacted, substitute
from moderation.transcripts.queries import for_scoring, friends
from moderation.transcripts.readings import read_as_written
from scoring import Reading, Scorer
from scoring.conversation.room_language import Said, tells, usual_languages
from scoring.filters.categories import CategoryFilters, Conversation
from scoring.filters.definitions import Stop
from scoring.filters.never_allow import NeverAllowed

logger = logging.getLogger(__name__)


@dataclass
class Line:
    question: Question
    # It may be yet to be saved. Without one, the text is not kept, and is judged alone.
    message: Message | None
    # None if it was not read, or could not be.
    reading: Reading | None = None
    stops: list[Stop] = field(default_factory=list)

    @property
    def alone(self) -> scoring.Message:
        record = self.question.record
        room = record.room_name or record.room
        return scoring.Message(
            record.text, room=room, language=record.language, quoted=record.quoted
        )


def as_sent(message: Message) -> Redacted:
    """Its text with the names put back, and the way to offsets in that."""
    replaced = message.originals.get("replaced", ())
    return substitute(message.text, originals.locate(message.text, replaced))


def judge(space: Space, policy: Live, lines: Sequence[Line]) -> list[Answer]:
    """The lines are in the order that they came. Each is left with its reading."""
    if not (policy.policy.filters or policy.policy.never_allowed):
        return [Answer.to(each.question, (), scored=True) for each in lines]
    prefetch_related_objects([each.message for each in lines if each.message], "speaker")
    _read(policy.scorer, lines)
    _read(policy.scorer, _in_another_language(lines))
    _filter_categories(space, policy, lines)
    listed, answers = NeverAllowed(policy.policy), []
    for line in lines:
        language = line.reading.language if line.reading and line.reading.supported else ""
        stops = [*listed.stops(line.question.record.text, language), *line.stops]
        scored = line.reading is not None and line.reading.supported
        answers.append(Answer.to(line.question, stops, scored=scored))
    return answers


def _read(scorer: Scorer, lines: Sequence[Line]) -> None:
    """A line that cannot be read costs the others nothing."""
    try:
        kept = iter(read_as_written(scorer, [each.message for each in lines if each.message]))
        for line in lines:
            line.reading = next(kept) if line.message else scorer.read([line.alone])[0]
    except Error:
        raise
    except Exception:
        if len(lines) == 1:
            logger.exception("A message that was checked could not be scored.")
            return
        for line in lines:
            _read(scorer, [line])


def _in_another_language(lines: Sequence[Line]) -> list[Line]:
    """Those too short to tell their own, in a room that speaks another. Each is given that one."""
    short = [(x, x.message, x.reading) for x in lines if x.message and x.reading]
    short = [(line, message, reading) for line, message, reading in short if not tells(reading)]
    found = []
    votes = earlier_lines.languages([message for _, message, _ in short])
    for (line, message, reading), before in zip(short, votes, strict=True):
        *_, usual = usual_languages([*before, Said(message.speaker_id, reading.language, False)])
        if usual and usual != reading.language:
            message.room_language = usual
            found.append(line)
    return found


def _filter_categories(space: Space, policy: Live, lines: Sequence[Line]) -> None:
    filters = CategoryFilters(policy.policy)
    read = [(line, line.reading) for line in lines if line.reading]
    doubtful = [line.message for line, x in read if line.message and filters.could_stop(x)]
    rooms = earlier_lines.by_room(space, policy, filters, doubtful)
    pairs = friends(doubtful) if doubtful else {}
    for place, (line, reading) in enumerate(read):
        if not (message := line.message):
            line.stops = filters.stops(filters.turn(0, line.alone, reading), Conversation(()), {})
            continue
        # One that is yet to be saved comes after all that are.
        turn = filters.turn(message.pk or MAX_ID + place, for_scoring(message), reading)
        room = rooms[message.room_id]
        if reading.notable:
            room[message.original] = turn
        else:
            room.pop(message.original, None)
        if filters.could_stop(reading):
            sent = as_sent(message)
            line.stops = [
                replace(each, spans=tuple(sent.span(*span) for span in each.spans))
                for each in filters.stops(turn, Conversation(room.values()), pairs)
            ]
