"""Teaching makes labels and a draft. It opens no case, and sanctions nobody."""

from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.common.task_queue import enqueue
from moderation.policy.own_categories.queries import require_standard
from moderation.teaching import pools, queries, rounds
from moderation.teaching.models import VERDICTS, Answer, Round
from moderation.transcripts import directory
from moderation.transcripts.models import Message
from moderation.transcripts.queries import messages
from moderation.tuning.actions import draft_from_labels
from moderation.tuning.models import TAUGHT, Job
from moderation.tuning.sources import given_labels


@transaction.atomic
def start(actor: Actor, category: str) -> Round:
    """Begin a round, or go on with the one that is open. No category means abuse in general."""
    going = queries.rounds(actor).filter(category=category, error="")
    require_standard(actor, category)
    lock("teaching", [actor.space.pk])
    if begun := going.first():
        return begun
    if not messages(actor).exists():
        raise Refused("There is no chat to teach from yet. Import a transcript first.")
    Round.objects.filter(space=actor.space, category=category).delete()
    round_ = Round.objects.create(space=actor.space, category=category)
    pools.ask_for(round_.pk)
    actor.audit("teaching.start", f"Began to teach {category or 'abuse in general'}")
    return round_


def next_question(actor: Actor, round_: Round) -> queries.Question | None:
    """None while lines are being chosen, and once they have run out."""
    found = queries.question(actor, round_)
    if not found and round_.upcoming:
        rounds.choose_again(round_)
    return found


@transaction.atomic
def answer(actor: Actor, round_id: int, message_id: int, given: Answer) -> Round:
    """An answer about a line that already has one takes its place."""
    directory.block_erasure(actor.space)
    round_ = _locked(actor, round_id)
    others = [each for each in round_.answers if each[0] != message_id]
    if message_id not in round_.upcoming and others == round_.answers:
        raise Refused("This round is not asking about that line.")
    if not (message := queries.teachable(actor, [message_id]).first()):
        raise Refused("That line can no longer be taught from, so your answer was not kept.")
    if (verdict := VERDICTS[given]) is None:
        _drop_label(actor, round_, message_id)
    else:
        label = given_labels.of_message(message, round_.category, verdict)
        given_labels.keep(actor.space, [label], TAUGHT)
    round_.answers = [*others, [message_id, given]]
    round_.upcoming = [pk for pk in round_.upcoming if pk != message_id]
    return _changed(round_)


@transaction.atomic
def undo(actor: Actor, round_id: int) -> Round:
    """Take back the last answer, and ask about its line again."""
    round_ = _locked(actor, round_id)
    if not round_.answers:
        raise Refused("There is no answer to take back.")
    message_id, _ = round_.answers.pop()
    _drop_label(actor, round_, message_id)
    round_.upcoming = [message_id, *round_.upcoming]
    return _changed(round_)


@transaction.atomic
def finish(actor: Actor, round_id: int) -> Job | None:
    """End a round in the draft, as `draft_from_labels` does. If that is refused, it stays open."""
    job = draft_from_labels(actor, get_object_or_404(queries.rounds(actor), pk=round_id).category)
    stop(actor, round_id)
    return job


@transaction.atomic
def stop(actor: Actor, round_id: int) -> None:
    """Its answers stay, as labels."""
    round_ = _locked(actor, round_id)
    yes, no = round_.counts[Answer.YES], round_.counts[Answer.NO]
    what = round_.category or "abuse in general"
    actor.audit("teaching.finish", f"Taught {what} with {yes:,} yes and {no:,} no")
    round_.delete()


def _locked(actor: Actor, round_id: int) -> Round:
    return get_object_or_404(queries.rounds(actor).select_for_update(), pk=round_id)


def _drop_label(actor: Actor, round_: Round, message_id: int) -> None:
    line = Message.objects.filter(pk=message_id).values("fingerprint")
    given_labels.about(actor.space, round_.category).filter(origin=TAUGHT, line__in=line).delete()


def _changed(round_: Round) -> Round:
    round_.revision, round_.touched_at = round_.revision + 1, timezone.now()
    round_.save()
    enqueue("teaching.learn", round_.pk)
    return round_
