"""What a worker does after each answer: choose the next lines, and estimate again."""

from dataclasses import asdict, replace

from django.db import transaction
from django.db.models import F, QuerySet

from moderation.accounts.actors import Actor
from moderation.common.task_queue import enqueue
from moderation.teaching import pools, queries
from moderation.teaching.models import VERDICTS, Round, StoredPool

AHEAD = 12


def relearn(round_id: int) -> None:
    from scoring.learning.active.pool import Pool  # It loads the encoder, which no page needs.
    from scoring.learning.active.teaching import Teaching

    if not (round_ := _behind().filter(pk=round_id).first()):
        return
    stored = StoredPool.objects.filter(round=round_).select_related("key").first()
    if not stored or stored.unreadable:
        pools.ask_for(round_id)
        return
    pool, ids = Pool.from_bytes(stored.data), stored.message_ids
    still = set(queries.teachable(Actor.system(round_.space), ids).values_list("pk", flat=True))
    texts = (text if pk in still else "" for pk, text in zip(ids, pool.texts, strict=True))
    rows = {pk: row for row, pk in enumerate(ids)}
    answers = {rows[pk]: VERDICTS[answer] for pk, answer in round_.answers if pk in rows}
    teaching = Teaching(replace(pool, texts=tuple(texts)), answers)
    chosen, estimate = [ids[row] for row in teaching.choose(AHEAD)], teaching.estimate()
    with transaction.atomic():
        older = Round.objects.filter(pk=round_id, learned__lt=round_.revision)
        if not (now := older.select_for_update().first()):
            return
        # The line on the screen stays, and those that were answered meanwhile do not come back.
        shown = [pk for pk in now.upcoming if pk in still or pk not in rows][:1]
        answered = {pk for pk, _ in now.answers}
        now.upcoming = [pk for pk in dict.fromkeys([*shown, *chosen]) if pk not in answered]
        earlier = (x for x in now.estimates if estimate and x["answers"] < estimate.answers)
        now.estimates = [*earlier, asdict(estimate)] if estimate else []
        now.learned = round_.revision
        now.save(update_fields=["upcoming", "estimates", "learned"])


def choose_again(round_: Round) -> None:
    """For a round none of whose upcoming lines may be shown any more."""
    unchanged = Round.objects.filter(pk=round_.pk, revision=round_.revision)
    round_.revision, round_.upcoming = round_.revision + 1, []
    if unchanged.update(revision=round_.revision, upcoming=[]):
        enqueue("teaching.learn", round_.pk)


def sweep() -> None:
    for round_id in _behind().values_list("pk", flat=True):
        enqueue("teaching.learn", round_id)


def _behind() -> QuerySet[Round]:
    return Round.objects.filter(learned__lt=F("revision"), error="")
