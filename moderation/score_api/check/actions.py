"""Storing a message and answering for it. The first answer about a message is the one it keeps."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple
from uuid import UUID

from django.db import transaction

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.cases.detection import room_languages, stored_readings
from moderation.cases.evidence import copies, platform_edits
from moderation.common.db.locks import lock
from moderation.insights.counting import counters
from moderation.policy.queries import Live, live
from moderation.score_api.check.answers import Answer, Question
from moderation.score_api.check.batcher import Batcher
from moderation.score_api.check.judging import Line, as_sent, judge
from moderation.transcripts import directory, ingest, message_edits
from moderation.transcripts.models import Message

# A longer text is checked by itself, so that nobody else waits while it is read.
_BRIEF = 1000


class _Judged(NamedTuple):
    answer: Answer
    # The fingerprint of its message, if that was stored apart from this answer.
    held: UUID | None


_batcher: Batcher[Question, _Judged] = Batcher(patience=0.006)


def check(actor: Actor, question: Question) -> Answer:
    actor.require(Right.SEND)
    space = actor.space
    if question.edited_at:
        return _check_edit(space, question)
    if len(question.record.text) > _BRIEF:
        [judged] = _judge_and_store(space, [question])
    else:  # Storing several messages costs little more than storing one.
        judged = _batcher.run(space.pk, question, partial(_judge_and_store, space))
    if judged.held is None or question.dry_run:
        return judged.answer
    return _keep_with_held(space, judged.held, judged.answer)


@directory.blocks_erasure
def _judge_and_store(space: Space, questions: Sequence[Question]) -> list[_Judged]:
    policy = live(space)
    admitted = ingest.admit(space, [each.record for each in questions])
    new = {each.fingerprint: each for each in admitted}
    ids = [ingest.fingerprint_of_id(space, each.record.id or "") for each in questions]
    messages = new | _held(set(ids) - new.keys())
    lines = [_line(each, messages.get(id_)) for id_, each in zip(ids, questions, strict=True)]
    answers = judge(space, policy, lines)
    first: dict[UUID, Line] = {}
    for id_, line, answer in zip(ids, lines, answers, strict=True):
        if line.message and id_ in new and first.setdefault(id_, line) is line:
            _prepare(space, policy, line, answer)
    if admitted:
        ingest.keep(space, admitted, at_once=False)
    # A new message has no number if another request stored it meanwhile.
    saved = {id_: line for id_, line in first.items() if new[id_].pk}
    return [
        _Judged(answer, id_ if line.message and saved.get(id_) is not line else None)
        for id_, line, answer in zip(ids, lines, answers, strict=True)
    ]


def _check_edit(space: Space, question: Question) -> Answer:
    edit = message_edits.Edit(question.record, question.edited_at)
    message_edits.edit(space, [edit])
    id_ = message_edits.fingerprint_of(space, edit)
    line = _line(question, _held({id_}).get(id_))
    [answer] = judge(space, live(space), [line])
    if line.message and not question.dry_run:
        answer = _keep_with_held(space, id_, answer)
    platform_edits.mark_edited(space, [edit])  # Last, since a blocked edit replaces nothing.
    return answer


def _held(fingerprints: set[UUID]) -> dict[UUID, Message]:
    rows = Message.objects.select_related("key", "speaker")
    return rows.in_bulk(fingerprints, field_name="fingerprint") if fingerprints else {}


def _line(question: Question, message: Message | None) -> Line:
    """Other words under an id that is taken are not stored, and get no answer but their own."""
    same = message is not None and as_sent(message).text == question.record.text
    return Line(question, message if same else None)


def _prepare(space: Space, policy: Live, line: Line, answer: Answer) -> None:
    """With its reading, a message is part of the conversation before any worker has seen it."""
    message, reading = line.message, line.reading
    assert message
    if not line.question.dry_run:
        answer.keep_with(message)
    if reading:
        message.language = reading.language
        message.tells_language = room_languages.tells_language(message, reading)
        if reading.notable:
            message.notable = True
            stored_readings.attach(space, policy, message, reading)


def _keep_with_held(space: Space, fingerprint: UUID, answer: Answer) -> Answer:
    with transaction.atomic():
        rows = Message.objects.select_for_update(no_key=True, of=["self"]).select_related("key")
        if not (message := rows.filter(fingerprint=fingerprint).first()):
            return answer
        if not message.checked:
            answer.keep_with(message)
            message.save(update_fields=["checked", "stopped_by", "details"])
            if message.stopped:
                counters.count_stop(space, message)
    if message.stopped:
        # Apart from the above, since a worker takes a room before its rows. A retry does it again.
        with transaction.atomic():
            lock("room", [message.room_id])
            copies.amend([message], "stopped")
    return Answer.kept_with(message)
